using System.Text.Json.Nodes;
using Tollgate.App;

namespace Tollgate.Tests.Proofs;

public sealed class PythonJsonTests
{
    // The second of each pair is what Python 3 printed for json.dumps(json.loads(first), sort_keys=True).
    [Theory]
    [InlineData(
        @"{""b"":1,""a"":[true,false,null,{},[]],""A"":{""z"":"""",""y"":-0}}",
        @"{""A"": {""y"": 0, ""z"": """"}, ""a"": [true, false, null, {}, []], ""b"": 1}")]
    [InlineData(
        @"""Zürich 日本 😀 \u007f \u0000\u001f \b\f\n\r\t \"" \\ \/ <&>+ \u2028""",
        @"""Z\u00fcrich \u65e5\u672c \ud83d\ude00 \u007f \u0000\u001f \b\f\n\r\t \"" \\ / <&>+ \u2028""")]
    [InlineData(
        @"{""\uff5e"":1,""😀"":2,""é"":3,""z"":4,"""":5}",
        @"{"""": 5, ""z"": 4, ""\u00e9"": 3, ""\uff5e"": 1, ""\ud83d\ude00"": 2}")]
    [InlineData(
        @"[0.0,-0.0,1.0,1e2,1E15,1e16,123456789012345678.0,0.0001,0.00001,1.5e-7,0.7,0.30000000000000004,2.9802322387695312e-8,5e-324,1.7976931348623157e308,1e100,1.50]",
        @"[0.0, -0.0, 1.0, 100.0, 1000000000000000.0, 1e+16, 1.2345678901234568e+17, 0.0001, 1e-05, 1.5e-07, 0.7, 0.30000000000000004, 2.9802322387695312e-08, 5e-324, 1.7976931348623157e+308, 1e+100, 1.5]")]
    [InlineData(
        @"[12345678901234567890123,-7,0]",
        @"[12345678901234567890123, -7, 0]")]
    public void Spells_values_as_Python_does(string json, string expected) => Assert.Equal(expected, PythonJson.Dumps(JsonNode.Parse(json)));

    [Fact]
    public void Covers_the_fields_that_OpenGradient_covers() => Assert.Equal(
        """{"max_tokens": 9, "messages": [{"content": "\u00e9", "role": "system"}, {"content": [{"text": "hi", "type": "text"}, {"type": "image_url"}], "role": "user"}, {"content": "", "role": "assistant", "tool_calls": [{"function": {"arguments": "{}", "name": "f"}, "id": "1", "type": "function"}]}, {"content": "ok", "role": "tool", "tool_call_id": "1"}], "model": "m", "response_format": {"type": "json_object"}, "temperature": 1.0, "web_search": true}""",
        OpenGradient.RequestText(JsonNode.Parse("""
            {"model":"m","temperature":1,"top_p":0.5,"max_tokens":9,"stop":[],"web_search":true,"response_format":{"type":"json_object"},"messages":[
              {"role":"developer","content":"é","name":"x"},
              {"role":"user","content":[{"type":"text","text":"hi"},{"type":"image_url","image_url":{"url":"data:,"}}]},
              {"role":"assistant","content":null,"tool_calls":[{"id":"1","function":{"name":"f","arguments":"{}"}}]},
              {"role":"tool","content":"ok","tool_call_id":"1"}]}
            """).AsObject()));
}
