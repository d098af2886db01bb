using MyNamespace;

internal static class ThroughNSwag
{
    public static async Task<object> AskAsync(string url)
    {
        var odd = new Client(new HttpClient()) { BaseUrl = url };
        var capture = await odd.PostCapturesAsync(new CaptureRequest());
        OtlpCommonKeyValue[] attributes = [new() { Key = "tier", Value = new() { StringValue = "gold" } }, new() { Key = "items", Value = new() { IntValue = 2 } }];
        var parent = capture.Headers["traceparent"].Split('-')[2];
        var span = new OtlpTraceSpan { Name = "checkout", TraceId = capture.TraceId, SpanId = "1111111111111111", ParentSpanId = parent, Kind = 2, Attributes = attributes };
        await odd.PostRootV1TracesAsync(new() { ResourceSpans = [new() { ScopeSpans = [new() { Spans = [span] }] }] });

        Task<string> Expect(ExpectRequest request) => OutcomeOf(odd.PostSignalExpectAsync(Signal.Spans, capture.Id, request));
        var nameIs = new TraceWhere { Property = new() { Name = new() { CompareAs = CommonStringCompareAsType.STRING_COMPARE_AS_TYPE_EQUALS, Compare = "checkout" } } };
        var trace = await odd.GetTracesIdAsync(capture.TraceId, capture.Id, null, null, null, null, null);
        var found = await odd.PostSpansAsync(capture.Id, Format.Plain, null, null, null, null, null, new() { Filters = [nameIs] });
        var answers = new
        {
            present = await Expect(new() { Terms = ["name=checkout", "attr.tier=gold", "attr.items=2"] }),
            missing = await Expect(new() { Terms = ["name=refund"], WaitMs = 100 }),
            absent = await Expect(new() { Terms = ["status=error"], AtMost = 0 }),
            notAbsent = await Expect(new() { Terms = ["name=checkout"], AtMost = 0 }),
            mistyped = await Expect(new() { Terms = ["nme=checkout"], AtMost = 0 }),
            pattern = await OutcomeOf(odd.PostTracesExpectAsync(capture.Id, new() { Pattern = "name=checkout kind=server" })),
            missingByGet = await OutcomeOf(odd.GetSignalExpectAsync(
                Signal.Spans, capture.Id, null, null, null, null, null, 100, null, new Dictionary<string, string> { ["name"] = "refund" })),
            found = found.Items.Count,
            tier = trace.Spans.Single().Attributes["tier"],
            total = Convert.ToDouble((await odd.PostMetricsSeriesAsync(null, new() { Terms = ["name=orders", "attr.tier=gold"] })).Total),
            fault = (await odd.PostFaultsAsync(new() { Action = FaultRuleAction.Throttle })).Times,
            captures = (await odd.GetStatsAsync()).Captures,
        };
        await odd.DeleteFaultsAsync();
        await odd.DeleteCapturesIdAsync(capture.Id, report: true);
        return answers;
    }

    private static async Task<string> OutcomeOf(Task<Verdict> asking)
    {
        try
        {
            var verdict = await asking;
            return $"{verdict.Holds} {verdict.Basis}".Trim();
        }
        catch (ApiException<Verdict> failure)
        {
            return $"{failure.Result.Holds}: {failure.Result.Message}";
        }
        catch (ApiException<ErrorReply> refusal)
        {
            return $"Refused: {refusal.Result.Error}";
        }
    }
}
