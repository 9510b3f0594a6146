using System.Buffers.Binary;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Finds the calls to <see cref="PaymentGate.HandleAsync{TTool}"/> in a function's compiled code, without running it.</summary>
internal static class GateCalls
{
    private const byte TwoBytePrefix = 0xFE;

    // Ends the walk through a generic method that calls itself with ever longer type arguments.
    private const int MaxMethods = 100;

    private static readonly Dictionary<short, OperandType> Operands =
        typeof(OpCodes).GetFields().Select(field => (OpCode)field.GetValue(null)!).ToDictionary(code => code.Value, code => code.OperandType);

    /// <summary>The tools that a function sells: itself, or through the lambdas and helpers of its own class.</summary>
    public static IReadOnlySet<Type> ToolsOf(MethodInfo function)
    {
        HashSet<Type> tools = [];
        List<MethodBase> reached = [function];
        for (var i = 0; i < Math.Min(reached.Count, MaxMethods); i++)
        {
            foreach (var callee in Callees(BodyOf(reached[i])))
            {
                if (callee.DeclaringType == typeof(PaymentGate) && callee is { Name: nameof(PaymentGate.HandleAsync), IsGenericMethod: true })
                {
                    tools.Add(callee.GetGenericArguments()[0]);
                }
                else if (IsWithin(callee.DeclaringType, function.DeclaringType) && !reached.Contains(callee))
                {
                    reached.Add(callee);
                }
            }
        }

        return tools;
    }

    private static bool IsWithin(Type? type, Type? owner) => type is not null && (type == owner || IsWithin(type.DeclaringType, owner));

    /// <summary>The compiler moves an async method's code into a state machine.</summary>
    private static MethodBase BodyOf(MethodBase method)
    {
        if (method.GetCustomAttribute<AsyncStateMachineAttribute>()?.StateMachineType is not { } machine)
        {
            return method;
        }

        var closed = machine.IsGenericTypeDefinition ? machine.MakeGenericType([.. method.DeclaringType!.GetGenericArguments(), .. TypeArguments(method)]) : machine;
        return closed.GetMethod(nameof(IAsyncStateMachine.MoveNext), BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)!;
    }

    private static Type[] TypeArguments(MethodBase method) => method.IsGenericMethod ? method.GetGenericArguments() : [];

    private static IEnumerable<MethodBase> Callees(MethodBase method)
    {
        var code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        for (var at = 0; at < code.Length;)
        {
            var first = code[at++];
            var operand = Operands[first == TwoBytePrefix ? unchecked((short)((first << 8) | code[at++])) : first];
            if (operand == OperandType.InlineMethod)
            {
                yield return method.Module.ResolveMethod(Int32At(code, at), method.DeclaringType!.GetGenericArguments(), TypeArguments(method))!;
            }

            at += operand switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + (4 * Int32At(code, at)),
                _ => 4,
            };
        }
    }

    private static int Int32At(byte[] code, int at) => BinaryPrimitives.ReadInt32LittleEndian(code.AsSpan(at));
}
