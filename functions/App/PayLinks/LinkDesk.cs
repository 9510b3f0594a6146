using System.Security.Cryptography;
using System.Text.Json;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Makes links, and learns what has become of them.</summary>
internal sealed class LinkDesk(
    LinkBook links, IEnumerable<IPayProvider> providers, QuotaBook quotas, CallerLimit limit, Storefront shop, TollgateSettings settings, IServiceProvider services, TimeProvider time)
{
    public const int MaxArgumentBytes = 256 * 1024;

    public static readonly TimeSpan TimeToPay = TimeSpan.FromHours(1);

    private static readonly TimeSpan TimeToCollect = TimeSpan.FromHours(24);

    /// <summary>Of the arguments as they are understood, so that spacing and order do not make another call.</summary>
    public static async Task<string> HashAsync(Invocation call, Tool tool) =>
        Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(await call.ReadInput(tool), tool.InputType, ToolJson.Options)));

    /// <summary>Null unless money is all that the caller lacks, and the tool takes it from a balance.</summary>
    /// <exception cref="InputException">The input is not valid, or a limit is reached.</exception>
    /// <exception cref="ProviderException">The provider made no checkout.</exception>
    public async Task<PayLink?> OpenAsync(Listing listing, Invocation call, byte[] arguments, string id)
    {
        var funded = new Visit(listing, call with { Sponsor = new LinkCredential(id) }, services);
        if (await listing.Access.AdmitAsync(new Visit(listing, call, services)) is not (Admission.Missing or Admission.Denied)
            || await listing.Access.AdmitAsync(funded) is not Admission.Admitted { Debits: true })
        {
            return null;
        }

        await funded.InputAsync();
        var price = Usd.Covering((await funded.QuoteAsync()).Price);
        if (arguments.Length > MaxArgumentBytes)
        {
            throw new InputException(null, $"A call that is paid by link has at most {MaxArgumentBytes / 1024} KB of arguments. Send less.", 413);
        }

        if (limit.CheckScarce(call.Request, "payment links", settings.Accounts.NewPerMinute) is not null
            || (await quotas.TakeAsync(new Quota("payment links", settings.Links.PerMinute, TimeSpan.FromMinutes(1)))).Id is null)
        {
            throw new InputException(null, "Too many links have been asked for. Try again in a minute.", 429) { Code = "RATE_LIMITED" };
        }

        var (payBy, provider) = (time.GetUtcNow() + TimeToPay, settings.Links.Provider);
        var link = new PayLink
        {
            Id = id,
            Tool = listing.Tool.Name,
            InputHash = await HashAsync(call, listing.Tool),
            Price = price,
            PayBy = payBy,
            KeepUntil = payBy + TimeToCollect,
            Provider = provider,
            Checkout = await Named(provider).CreateAsync(new LinkOrder(id, listing.Tool.Name, price, payBy, $"{shop.OriginOf(call.Request)}/pay/{id}")),
        };
        await links.AddAsync(link, arguments, payBy + LinkSweeper.Grace);
        return link;
    }

    /// <exception cref="ProviderException">It is not known.</exception>
    public async Task<LinkStatus> StatusAsync(PayLink link)
    {
        var status = link.IsPaid ? LinkStatus.Paid : await Named(link.Provider).StatusAsync(link);
        await (status == LinkStatus.Paid && !link.IsPaid ? links.ChangeAsync(link.Id, current => current with { IsPaid = true }) : Task.CompletedTask);
        return status;
    }

    /// <summary>For those who will ask again anyway.</summary>
    public async Task<LinkStatus> PollAsync(PayLink link)
    {
        try
        {
            return await StatusAsync(link);
        }
        catch (ProviderException)
        {
            return LinkStatus.Pending;
        }
    }

    private IPayProvider Named(LinkProvider name) => providers.Single(provider => provider.Name == name);
}

/// <summary>Spends a link's account on its one call. It is never read from a request.</summary>
internal sealed class LinkCredential(string id) : Credential(id)
{
    public override bool Admits(Account? account, DateTimeOffset now) => account is not null;
}
