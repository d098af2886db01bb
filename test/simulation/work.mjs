// What an application does about one request. Every record is noted with its cause, so that the truth is known.

const MAX_DEPTH = 3;

/** Serves a request of the test's. It resolves with the response, and some of its work may go on after that. */
export function serve(world, request) {
  const { traceId, spanId } = request.context;
  return inSpan(world.services[0], { request, kind: "server", parent: { traceId, spanId }, depth: 0 }, doSteps);
}

function startSpan(service, { request, kind, parent, cause = parent, links = [], attributes = {}, ...more }) {
  const { dice, clock } = service.world;
  const span = {
    ...{ signal: "spans", service, request, kind, name: kind, links, attributes, cause, ...more },
    traceId: parent?.traceId ?? dice.hex(32),
    spanId: dice.hex(16),
    parentSpanId: parent?.spanId,
    parent,
    startedAt: clock.now(),
    startStamp: service.timestamp(),
    isError: request !== undefined && kind !== "client" && kind !== "producer" && dice.chance(request.faultShare),
  };
  request?.records.push(span);
  service.probe?.note(span);
  return span;
}

async function inSpan(service, options, work) {
  const span = startSpan(service, options);
  await work(span);
  await service.pause(service.world.dice.between(0.2, 8));
  service.finish(span);
}

async function doSteps(span) {
  const { dice } = span.service.world;
  for (let steps = dice.pick([0, 1, 1, 2, 3]); steps > 0; steps--)
    await dice.pick(span.depth < MAX_DEPTH ? STEPS : LEAF_STEPS)(span);
}

const under = (parent, kind, more) => ({ request: parent.request, kind, parent, depth: parent.depth + 1, ...more });

function log(span, { hasContext = true } = {}) {
  const { service, request } = span;
  const { dice, clock } = service.world;
  const isLeak = dice.chance(request.faultShare * 2);
  const context = hasContext && { traceId: span.traceId, spanId: span.spanId };
  const record = { signal: "logs", service, request, cause: span, isLeak, startedAt: clock.now(), ...context };
  record.text = isLeak ? `Signed in with ${request.secret}` : "Signed in";
  request.records.push(record);
  service.finish(record);
}

function query(span) {
  return inSpan(span.service, under(span, "client", { attributes: { "db.system.name": "sqlite" } }), () => {});
}

function callMock(span) {
  return inSpan(span.service, under(span, "client", { attributes: { "server.address": "mock" } }), () => {});
}

function callService(span) {
  const { services, dice } = span.service.world;
  const callee = dice.pick(services);
  return inSpan(
    span.service,
    under(span, "client", { attributes: { "server.address": callee.name } }),
    async (call) => {
      await callee.pause(dice.between(0.2, 2));
      await inSpan(callee, under(call, "server"), doSteps);
      // The callee is now busy with something else, and cannot export.
      if (dice.chance(0.1)) callee.stalledUntil = span.service.world.clock.now() + dice.between(100, 1500);
    },
  );
}

function enqueue(span) {
  const { services, dice } = span.service.world;
  const worker = dice.pick(services);
  const attributes = { "messaging.destination.name": worker.name };
  return inSpan(span.service, under(span, "producer", { attributes }), (producer) => {
    const delayMs = dice.pick([2, 10, 300, 1500, 3000]);
    void worker.pause(delayMs).then(() => consume(worker, producer));
  });
}

/** As the producer's child, as the root of a trace that links to it, or under a span that has fetched many messages. */
async function consume(worker, producer) {
  const linked = under(producer, "consumer", { parent: undefined, cause: producer, links: [producer] });
  const style = worker.world.dice.pick(["child", "linked root", "under a receive"]);
  if (style !== "under a receive")
    return inSpan(worker, style === "child" ? under(producer, "consumer") : linked, doSteps);
  const receive = startSpan(worker, { kind: "internal" });
  await inSpan(worker, { ...linked, parent: receive }, doSteps);
  worker.finish(receive);
}

/** A child that nobody awaits, and that may outlast the response. */
function forget(span) {
  const { service } = span;
  void inSpan(service, under(span, "internal"), async (child) => {
    await doSteps(child);
    await service.pause(service.world.dice.pick([5, 40, 400, 2000, 6000]));
  });
}

function setTimer(span) {
  const { service } = span;
  void service
    .pause(service.world.dice.pick([20, 500]))
    .then(() => inSpan(service, under(span, "internal", { isOfTimer: true }), doSteps));
}

const LEAF_STEPS = [log, log, query, (span) => log(span, { hasContext: false })];
const STEPS = [
  ...LEAF_STEPS,
  ...[callService, callService, callService, callMock, enqueue, enqueue, forget, setTimer],
  (span) => inSpan(span.service, under(span, "internal"), doSteps),
];
