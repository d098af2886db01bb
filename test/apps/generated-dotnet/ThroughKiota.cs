using ApiSdk;
using ApiSdk.Models;
using Microsoft.Kiota.Abstractions.Authentication;
using Microsoft.Kiota.Abstractions.Serialization;
using Microsoft.Kiota.Bundle;

internal static class ThroughKiota
{
    public static async Task<object> AskAsync(string url)
    {
        var odd = new ApiClient(new DefaultRequestAdapter(new AnonymousAuthenticationProvider()) { BaseUrl = url });
        var capture = await odd.Control.V1.Captures.PostAsync(new CaptureRequest());
        OtlpCommonKeyValue[] attributes =
            [new() { Key = "tier", Value = new() { StringValue = "gold" } }, new() { Key = "items", Value = new() { IntValue = new UntypedInteger(2) } }];
        var parent = ((string)capture.Headers.AdditionalData["traceparent"]).Split('-')[2];
        var span = new OtlpTraceSpan
        {
            Name = "checkout",
            TraceId = capture.TraceId,
            SpanId = "1111111111111111",
            ParentSpanId = parent,
            Kind = new UntypedInteger(2),
            Attributes = [.. attributes],
        };
        await odd.V1.Traces.PostAsync(new() { ResourceSpans = [new() { ScopeSpans = [new() { Spans = [span] }] }] });

        var query = odd.Query.V1;
        Task<string> Expect(ExpectRequest request) => OutcomeOf(query["spans"].Expect.PostAsync(request, ask => ask.QueryParameters.Capture = capture.Id));
        var nameIs = new TraceWhere { Property = new() { Name = new() { CompareAs = CommonStringCompareAsType.STRING_COMPARE_AS_TYPE_EQUALS, Compare = "checkout" } } };
        var trace = await query.Traces[capture.TraceId].GetAsync(ask => ask.QueryParameters.Capture = capture.Id);
        var found = await query.Spans.PostAsync(new() { Filters = [nameIs] }, ask => ask.QueryParameters.Capture = capture.Id);
        var series = await query.Metrics.Series.PostAsync(new() { Terms = ["name=orders", "attr.tier=gold"] });
        var answers = new
        {
            present = await Expect(new() { Terms = ["name=checkout", "attr.tier=gold", "attr.items=2"] }),
            missing = await Expect(new() { Terms = ["name=refund"], WaitMs = 100 }),
            absent = await Expect(new() { Terms = ["status=error"], AtMost = 0 }),
            notAbsent = await Expect(new() { Terms = ["name=checkout"], AtMost = 0 }),
            mistyped = await Expect(new() { Terms = ["nme=checkout"], AtMost = 0 }),
            pattern = await OutcomeOf(query.Traces.Expect.PostAsync(new() { Pattern = "name=checkout kind=server" }, ask => ask.QueryParameters.Capture = capture.Id)),
            missingByGet = await OutcomeOf(query["spans"].Expect.GetAsync(ask => ask.QueryParameters = new() { Capture = capture.Id, WaitMs = 100, Terms = "name=refund" })),
            found = ((UntypedArray)found.Items).GetValue().Count(),
            tier = trace.Spans.Single().Attributes.AdditionalData["tier"],
            total = ((UntypedInteger)series.Total).GetValue(),
            fault = (await odd.Control.V1.Faults.PostAsync(new() { Action = FaultRuleAction.Throttle })).Times,
            captures = (await odd.Control.V1.Stats.GetAsync()).Captures,
        };
        await odd.Control.V1.Faults.DeleteAsync();
        await odd.Control.V1.Captures[capture.Id].DeleteAsync(ask => ask.QueryParameters.Report = true);
        return answers;
    }

    private static async Task<string> OutcomeOf(Task<Verdict> asking)
    {
        try
        {
            var verdict = await asking;
            return $"{verdict.Holds} {verdict.Basis}".Trim();
        }
        catch (Verdict failure)
        {
            return $"{failure.Holds}: {failure.MessageEscaped}";
        }
        catch (ErrorReply refusal)
        {
            return $"Refused: {refusal.Error}";
        }
    }
}
