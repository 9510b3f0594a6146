using System.Reflection;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>A <c>[Function]</c> method and the trigger on one of its parameters.</summary>
internal sealed record FunctionMethod<TTrigger>(string Name, MethodInfo Method, TTrigger Trigger);

/// <summary>The app's functions as their attributes declare them: the only route table there is.</summary>
internal sealed class FunctionTable(params IEnumerable<Type> classes)
{
    /// <summary>What the Functions host would find: the app's classes, and the gate's timer.</summary>
    public static IEnumerable<Type> AppClasses => [.. typeof(Shop).Assembly.GetTypes(), typeof(ReconcileFunction)];

    public IEnumerable<FunctionMethod<HttpTriggerAttribute>> Http => WithTrigger<HttpTriggerAttribute>();

    public IEnumerable<FunctionMethod<TimerTriggerAttribute>> Timers => WithTrigger<TimerTriggerAttribute>();

    /// <summary>As the host reads it: a function without a route answers under its name.</summary>
    public static string RouteOf(FunctionMethod<HttpTriggerAttribute> function) =>
        string.IsNullOrEmpty(function.Trigger.Route) ? function.Name : function.Trigger.Route;

    private IEnumerable<FunctionMethod<TTrigger>> WithTrigger<TTrigger>()
        where TTrigger : Attribute =>
        from type in classes
        from method in type.GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly)
        let function = method.GetCustomAttribute<FunctionAttribute>()
        where function is not null
        from trigger in method.GetParameters().SelectMany(parameter => parameter.GetCustomAttributes<TTrigger>())
        select new FunctionMethod<TTrigger>(function.Name, method, trigger);
}
