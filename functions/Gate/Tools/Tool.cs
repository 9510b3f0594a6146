using System.Text.Json;

namespace Tollgate.Gate;

/// <summary>What every tool declares, whatever its input. Derive from <see cref="Tool{TInput, TOutput}"/>.</summary>
public abstract class Tool
{
    private protected Tool()
    {
    }

    /// <summary>Lower-case words joined by underscores, such as <c>scan_output</c>; at most 64 characters.</summary>
    public abstract string Name { get; }

    /// <summary>What a buyer gets, in at most 500 bytes of UTF-8.</summary>
    public abstract string Description { get; }

    /// <summary>Dollars a call; 0 is free. The setting <c>Tollgate__Tools__ScanOutput__Price</c> overrides it for <c>scan_output</c>.</summary>
    public abstract decimal Price { get; }

    /// <summary>Who may call, and what pays. It is read once, at start-up.</summary>
    public virtual Access Access => Access.Paid;

    /// <summary>How long a run may take, at most 2 minutes. A slower run is cancelled and costs nothing.</summary>
    public virtual TimeSpan Timeout => TimeSpan.FromSeconds(30);

    /// <summary>The largest request body, in bytes.</summary>
    public virtual int MaxBodyBytes => 1024 * 1024;

    /// <summary>False while something that the tool needs is not configured: it then answers 404 and never charges.</summary>
    public virtual bool IsAvailable => true;

    /// <summary>
    /// Collect the payment before the run, for work too costly to risk. If the run then fails the buyer has
    /// paid, and the same request may be sent again until it succeeds.
    /// </summary>
    public virtual bool SettleFirst => false;

    /// <summary>
    /// A call often costs less than its quote, and says so with <see cref="ToolCall.Charge(decimal)"/>. Buyers are then also
    /// offered x402's <c>upto</c>, under which only the cost leaves their wallet. It has no effect with <see cref="SettleFirst"/>.
    /// </summary>
    public virtual bool IsMetered => false;

    /// <summary>
    /// The result holds a key or the like. Anyone can copy a settled payment from the chain, so buyers
    /// must then send a <c>payment-identifier</c>, which stays off the chain and guards repeats.
    /// </summary>
    public virtual bool ResultIsSecret => false;

    /// <summary>Input errors are always the structured list, which otherwise a buyer must ask for. It suits a tool whose job is to validate.</summary>
    public virtual bool ListsInputErrors => false;

    /// <summary>The most that any input can cost, given the configured <paramref name="price"/>. Listings show it for a tool whose price varies.</summary>
    public virtual decimal? MaxPrice(decimal price) => null;

    /// <summary>
    /// Brings <see cref="IsAvailable"/> up to date, where it depends on something stored. It is awaited before tools are listed
    /// and before a call is turned away, so it should be one quick read.
    /// </summary>
    public virtual Task RefreshAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    internal abstract Type InputType { get; }

    internal abstract Type OutputType { get; }

    /// <summary>It may answer with a file or a stream in place of its output type.</summary>
    internal abstract bool MayAnswerWithFile { get; }

    internal abstract object? ExampleInput { get; }

    internal abstract void CheckInput(object input);

    internal abstract decimal Quote(object input, decimal price);

    internal abstract Task<object?> InvokeAsync(object input, ToolCall call, CancellationToken cancellationToken);
}

/// <summary>
/// Something to sell. The gate reads <typeparamref name="TInput"/> from JSON with snake_case names, checks its
/// <c>required</c> members and data annotations, takes the payment, and answers with <typeparamref name="TOutput"/>.
/// One instance serves all calls.
/// </summary>
public abstract class Tool<TInput, TOutput> : Tool
    where TInput : class
{
    /// <summary>An input to show in listings and snippets. Without one, it is made up from the input's type.</summary>
    public virtual TInput? Example => null;

    internal sealed override object? ExampleInput => Example;

    internal sealed override Type InputType => typeof(TInput);

    internal sealed override bool MayAnswerWithFile => typeof(TOutput).IsSubclassOf(typeof(ToolReply));

    internal sealed override Type OutputType => MayAnswerWithFile ? typeof(TOutput).GenericTypeArguments[0] : typeof(TOutput);

    /// <summary>Refuses an input, before it is priced or paid for, by rules that annotations cannot state, such as those from settings.</summary>
    /// <exception cref="ToolException">The input is not usable.</exception>
    public virtual void Check(TInput input)
    {
    }

    /// <summary>Dollars for this input, given the configured <paramref name="price"/>. Override it when calls differ in cost.</summary>
    public virtual decimal PriceFor(TInput input, decimal price) => price;

    /// <summary>Does the work. Any exception means no charge; only a <see cref="ToolException"/> shows its message to the buyer.</summary>
    public abstract Task<TOutput> RunAsync(TInput input, CancellationToken cancellationToken);

    internal sealed override void CheckInput(object input)
    {
        try
        {
            Check((TInput)input);
        }
        catch (ToolException error)
        {
            throw InputException.Of(error).About((input as ToolInput)?.Json ?? JsonSerializer.SerializeToUtf8Bytes(input, InputType, ToolJson.Options));
        }
    }

    internal sealed override decimal Quote(object input, decimal price) => PriceFor((TInput)input, price);

    internal override async Task<object?> InvokeAsync(object input, ToolCall call, CancellationToken cancellationToken) =>
        await RunAsync((TInput)input, cancellationToken);
}
