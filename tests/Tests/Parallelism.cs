// Most tests wait for a block, a timer or another process, so more run at once than a small machine has cores.
[assembly: CollectionBehavior(MaxParallelThreads = 4)]
