using System.Reflection;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using NCrontab;
using Tollgate.App;

namespace Tollgate.Cli;

/// <summary>Runs the timer functions on their schedules. Unlike Azure, every instance runs them, which they are written to allow.</summary>
internal sealed partial class TimerHost(FunctionTable functions, IServiceProvider services, TimeProvider time, ILogger<TimerHost> logger) : BackgroundService
{
    protected override Task ExecuteAsync(CancellationToken stoppingToken) => Task.WhenAll(functions.Timers.Select(timer => RunAsync(timer, stoppingToken)));

    private async Task RunAsync(FunctionMethod<TimerTriggerAttribute> timer, CancellationToken stopping)
    {
        var expression = timer.Trigger.Schedule;
        var schedule = CrontabSchedule.Parse(expression, new CrontabSchedule.ParseOptions { IncludingSeconds = expression.Count(c => c == ' ') == 5 });
        var instantiate = ShopHost.Instantiate(timer.Method);
        var arguments = Array.ConvertAll(timer.Method.GetParameters(), parameter => parameter.ParameterType == typeof(CancellationToken) ? stopping : (object)new TimerInfo());
        while (!stopping.IsCancellationRequested)
        {
            try
            {
                var now = time.GetUtcNow().UtcDateTime;
                await Task.Delay(schedule.GetNextOccurrence(now) - now, time, stopping);
                await (timer.Method.Invoke(instantiate(services), BindingFlags.DoNotWrapExceptions, null, arguments, null) as Task ?? Task.CompletedTask);
            }
            catch (Exception error) when (!stopping.IsCancellationRequested)
            {
                LogFailed(logger, timer.Name, error);
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "The timer {Name} failed, and runs again on its schedule")]
    private static partial void LogFailed(ILogger logger, string name, Exception error);
}
