using Microsoft.Extensions.DependencyInjection;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tools;

namespace Tollgate.Tests;

internal static class SampleShop
{
    /// <summary>A real new tool is in the app, where the shop finds it. The sample is compiled here, so it has to be named.</summary>
    public static Task<TestShop> OpenWithSampleAsync(this Scene scene) =>
        scene.OpenAsync(services => services.AddSingleton<Tool, SampleEchoTool>(), typeof(SampleEchoFunctions));
}
