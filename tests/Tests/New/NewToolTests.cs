using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests;

public sealed class NewToolTests : IDisposable
{
    private readonly string _root = Directory.CreateTempSubdirectory("tollgate-new-").FullName;

    public NewToolTests() => Put("functions/Tools/Tools.csproj", "");

    private string[] Sources => [.. Directory.GetFiles(_root, "*.cs", SearchOption.AllDirectories).Select(file => Path.GetRelativePath(_root, file).Replace('\\', '/')).Order()];

    public void Dispose() => Directory.Delete(_root, recursive: true);

    [Fact]
    public async Task It_writes_the_sample_that_is_compiled_linted_and_run_here()
    {
        var run = await CommandRun.OfAsync(new NewToolCommand(), "sample", "echo", "--root", Path.Combine(_root, "functions"));

        Assert.Equal(0, run.Exit);
        Assert.Equal(["functions/App/SampleEcho/SampleEchoFunctions.cs", "functions/Tools/SampleEcho/SampleEchoTool.cs", "tests/Tests/SampleEcho/SampleEchoToolTests.cs"], Sources);
        Assert.All(Sources, path => Assert.Equal(
            File.ReadAllText(Repository.PathOf($"tests/Tests/New/Sample/{Path.GetFileName(path)}")).Replace("OpenWithSampleAsync", "OpenAsync"),
            File.ReadAllText(Path.Combine(_root, path))));
    }

    [Theory]
    [InlineData("word_count", "word_count")]
    [InlineData(" Word  Count ", "word_count")]
    [InlineData("word–count", "word_count")]
    [InlineData("WORD_COUNT", "word_count")]
    [InlineData("wordCountTool", "word_count")]
    [InlineData("HTMLToText", "html_to_text")]
    [InlineData("Base64Decode", "base64_decode")]
    [InlineData("résumé-check", "resume_check")]
    [InlineData("tool", "tool")]
    public void A_name_is_read_as_people_type_it(string typed, string name) => Assert.Equal(name, ToolName.Parse(typed).Snake);

    [Theory]
    [InlineData("../up", "starts with a letter")]
    [InlineData("a/b", "starts with a letter")]
    [InlineData("3d", "starts with a letter")]
    [InlineData("翻訳", "Latin letters")]
    [InlineData("obj", "leaves out folders")]
    [InlineData("aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa", "at most 64")]
    public async Task A_name_that_cannot_work_is_refused(string typed, string error)
    {
        var run = await NewAsync(typed);

        Assert.Equal((1, 0), (run.Exit, Sources.Length));
        Assert.Contains(error, run.Log);
    }

    [Theory]
    [InlineData("tests/Tests/MyIdea/MyIdeaToolTests.cs", "mine")]
    [InlineData("functions/Tools/Other.cs", "class MyIdeaTool;")]
    [InlineData("functions/Tools/Other.cs", "string Name => \"my_idea\";")]
    [InlineData("functions/App/Other.cs", "[Function(nameof(MyIdea))]")]
    [InlineData("functions/App/Other.cs", "Route = \"v1/my-idea\"")]
    public async Task A_name_that_is_taken_changes_nothing(string path, string text)
    {
        Put(path, text);

        var run = await NewAsync("my idea");

        Assert.Equal((1, path, text), (run.Exit, Assert.Single(Sources), File.ReadAllText(Path.Combine(_root, path))));
        Assert.Contains($"is taken: see {path}", run.Log);
    }

    [Fact]
    public async Task A_write_that_fails_leaves_no_file()
    {
        Put("tests/Tests/MyIdea", "A file where the folder should go.");

        Assert.Equal((1, 0), ((await NewAsync("my idea")).Exit, Sources.Length));
    }

    [Fact]
    public async Task Outside_a_checkout_it_says_where_to_run()
    {
        File.Delete(Path.Combine(_root, "functions/Tools/Tools.csproj"));

        Assert.Contains("--root", (await NewAsync("my idea")).Log);
    }

    private Task<CommandRun> NewAsync(string name) => CommandRun.OfAsync(new NewToolCommand(), name, "--root", _root);

    private void Put(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(_root, path)));
        File.WriteAllText(Path.Combine(_root, path), text);
    }
}
