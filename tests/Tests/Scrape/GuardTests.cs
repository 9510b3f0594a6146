using System.Net;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.Tests.Scrape;

public sealed class GuardTests : WebTest
{
    private const string Special =
        "0.0.0.0 0.1.2.3 10.255.255.255 100.64.0.0 100.100.100.200 127.0.0.1 127.9.9.9 168.63.129.16 169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.88.99.1 "
        + "192.168.1.1 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::10.0.0.1 ::ffff:127.0.0.1 ::ffff:168.63.129.16 ::ffff:0:10.0.0.1 "
        + "64:ff9b::a9fe:a9fe 64:ff9b:1::1 100::1 2001::1 2001:2::1 2001:db8::1 2002:7f00:1::1 2600::5efe:10.0.0.1 2600::200:5efe:10.0.0.1 3fff::1 5f00::1 fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1";

    [Fact]
    public async Task A_special_address_is_refused_in_a_URL_behind_a_name_and_after_a_redirect()
    {
        foreach (var address in Special.Split(' '))
        {
            Web.Resolver = host => [host == "site.test" ? TestWeb.Public : IPAddress.Parse(address)];
            var literal = address.Contains(':') ? $"http://[{address}]/" : $"http://{address}/";
            foreach (var url in new[] { literal, "https://named.test/", Web.Redirect(literal), Web.Redirect("//named.test/") })
            {
                Assert.Equal((address, "URL_NOT_ALLOWED"), (address, (await FailureAsync(url)).Code));
            }
        }

        Assert.Equal([TestWeb.Public], Web.Dialled.Distinct());
    }

    [Fact]
    public void The_neighbours_of_special_ranges_are_public() => Assert.All(
        "9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 168.63.129.17 172.15.255.255 172.32.0.0 198.20.0.0 223.255.255.255 ::ffff:11.0.0.1 2001:200::1 2a00::1".Split(' '),
        address => Assert.True(PublicAddresses.Contains(IPAddress.Parse(address))));

    [Fact]
    public async Task Other_spellings_schemes_and_ports_are_refused_before_any_connection()
    {
        string[] urls =
        [
            "http://2130706433/", "http://0x7f.1/", "http://0177.0.0.1/", "http://127.1/", "http://127.0.0.1./", "http://①②⑦.0.0.1/", "http://[fe80::1%25eth0]/", "localhost:8080", "http://a.LOCALHOST./",
            "http://site.test@inner.test/", "http://user:secret@site.test/", "http://site.test:25/", "http://mixed.test/", "file:///page.html", "ftp://site.test/", "javascript:1", "data:text/html,a", "http://", "two words",
        ];
        foreach (var url in urls)
        {
            Assert.Equal((url, 400), (url, (await FailureAsync(url)).Status));
        }

        Assert.Empty(Web.Dialled);
        Assert.Equal((await FailureAsync("inner.test")).Message, (await FailureAsync("unknown.test")).Message);
        Assert.Contains("redirects to a URL that is refused", (await FailureAsync(Web.Redirect("file:///page.html"))).Message);
    }

    [Fact]
    public async Task A_name_that_changes_its_answer_is_judged_at_each_connection()
    {
        var answers = new Queue<IPAddress>([TestWeb.Public, IPAddress.Loopback]);
        Web.Resolver = _ => [answers.Dequeue()];
        var url = Web.Serve(context =>
        {
            (context.Response.StatusCode, context.Response.Headers.Location, context.Response.Headers.Connection) = (302, "/next", "close");
            return Task.CompletedTask;
        });

        Assert.Equal("URL_NOT_ALLOWED", (await FailureAsync(url)).Code);
        Assert.Equal([TestWeb.Public], Web.Dialled);
    }

    [Fact]
    public async Task An_allowed_host_opens_that_host_and_port_alone()
    {
        Web.Serve("inside", "/");
        using var fetcher = Web.Fetcher("Inner.test:8080, [::1], http://127.0.0.1:9000/");

        foreach (var url in new[] { "http://inner.test:8080/", "http://[::1]:25/", "http://127.0.0.1:9000/" })
        {
            Assert.Equal("inside"u8.ToArray(), (await fetcher.FetchAsync(new(url), default)).Body);
        }

        foreach (var url in new[] { "http://inner.test/", "http://10.0.0.5:8080/", "http://127.0.0.1:9001/" })
        {
            Assert.Equal("URL_NOT_ALLOWED", (await Assert.ThrowsAsync<ToolException>(() => fetcher.FetchAsync(new(url), default))).Code);
        }
    }
}
