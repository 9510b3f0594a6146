namespace Tollgate.Tools;

/// <summary>A temporary file that only its owner can read.</summary>
internal sealed class ScratchFile : IDisposable
{
    public ScratchFile() => Content = new FileStream(Path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);

    public string Path { get; } = System.IO.Path.GetTempFileName();

    public FileStream Content { get; }

    /// <summary>Once all who need the file have opened it, it can do without a name, and then not even a killed process leaves it behind. Windows does not allow that.</summary>
    public void Unlink()
    {
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(Path);
        }
    }

    public void Dispose()
    {
        Content.Dispose();
        File.Delete(Path);
    }
}
