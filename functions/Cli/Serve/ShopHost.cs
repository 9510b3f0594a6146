using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Tollgate.App;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary>Runs the app's function classes on Kestrel, without the Functions host.</summary>
internal static class ShopHost
{
    /// <param name="urls">Where to listen, separated by semicolons.</param>
    /// <param name="settings">The whole configuration.</param>
    /// <param name="configure">Adds or replaces services.</param>
    /// <param name="functions">What to run in place of the app's own functions.</param>
    /// <exception cref="SettingsException">The settings are wrong.</exception>
    public static WebApplication Build(string urls, IConfiguration settings, Action<IServiceCollection>? configure = null, FunctionTable? functions = null)
    {
        functions ??= new FunctionTable(FunctionTable.AppClasses);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.Configuration.AddInMemoryCollection([new("Logging:LogLevel:Microsoft", "Warning"), new("Logging:LogLevel:Microsoft.Hosting.Lifetime", "Information")]);
        builder.Configuration.AddConfiguration(settings);
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().UseUrls(urls).ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Configure(builder.Configuration.GetSection("Kestrel"));
        });
        builder.Logging.AddConfiguration(builder.Configuration.GetSection("Logging")).AddSimpleConsole(console => console.SingleLine = true);

        // It logs each request's URL, and enabling it at any level makes the server start an activity for each.
        builder.Logging.AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None);

        // It logs a failure to start with its stack trace, which the commands explain in a line.
        builder.Logging.AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.None);
        builder.Services.AddRoutingCore().AddShop().AddSingleton(functions).AddHostedService<TimerHost>().AddTelemetryExport(builder.Configuration);
        configure?.Invoke(builder.Services);

        var app = builder.Build();
        app.Services.GetRequiredService<TollgateSettings>();
        foreach (var function in functions.Http)
        {
            Map(app, function);
        }

        return app;
    }

    /// <summary>Makes the function's class anew for each call, as the worker does.</summary>
    public static Func<IServiceProvider, object?> Instantiate(MethodInfo method)
    {
        var factory = method.IsStatic ? null : ActivatorUtilities.CreateFactory(method.DeclaringType!, []);
        return services => factory?.Invoke(services, null);
    }

    private static void Map(WebApplication app, FunctionMethod<HttpTriggerAttribute> function)
    {
        // Function keys belong to the Functions host. Serving such a function without them would leave it open.
        if (function.Trigger.AuthLevel != AuthorizationLevel.Anonymous || function.Method.ReturnType != typeof(Task<IResult>))
        {
            throw new SettingsException([$"The function {function.Name} must be AuthorizationLevel.Anonymous and return Task<IResult> to run outside the Functions host."]);
        }

        var (instantiate, parameters) = (Instantiate(function.Method), function.Method.GetParameters());
        var endpoint = app.Map(FunctionTable.RouteOf(function), async context =>
        {
            var arguments = Array.ConvertAll(parameters, parameter => Bind(parameter, context));
            var result = (Task<IResult>)function.Method.Invoke(instantiate(app.Services), BindingFlags.DoNotWrapExceptions, null, arguments, null)!;
            await (await result).ExecuteAsync(context);
        });
        if (function.Trigger.Methods is { Length: > 0 } methods)
        {
            endpoint.WithMetadata(new HttpMethodMetadata(methods.Select(method => method.ToUpperInvariant())));
        }
    }

    private static object? Bind(ParameterInfo parameter, HttpContext context) =>
        parameter.ParameterType == typeof(HttpRequest) ? context.Request
        : parameter.ParameterType == typeof(CancellationToken) ? context.RequestAborted
        : context.Request.RouteValues[parameter.Name!];
}
