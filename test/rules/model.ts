// A naive model of the rules job: it sorts the whole stream and looks at all of it for every answer.
// Each expression is a pair of CEL and JavaScript, so that the model shares no code with the product.

const millis = (duration) => Number.parseInt(duration, 10);

/** `stream` is in arrival order, with timestamps in `t`. */
export function modelMatches(rule, stream, outOfOrderness) {
  let latest = -Infinity;
  const onTime = stream.filter(({ t }) => {
    latest = Math.max(latest, t);
    return t >= latest - outOfOrderness;
  });
  const ordered = rule.type === "match" ? stream : onTime.toSorted((a, b) => a.t - b.t);
  const by = rule.by ?? [];
  const seen = ordered.filter(
    (event) => by.every((name) => event[name] != null) && holds(rule.where, { event }),
  );
  const keys = Map.groupBy(seen, (event) => JSON.stringify(by.map((name) => String(event[name]))));
  return [...keys.values()].flatMap((events) => {
    let quietUntil = -Infinity;
    return TYPES[rule.type](rule, events).flatMap(({ events, values = {}, timestamp = events.at(-1).t }) => {
      if (timestamp < quietUntil) return [];
      if (rule.cooldown) quietUntil = timestamp + millis(rule.cooldown);
      const key = Object.fromEntries(by.map((name) => [name, events.at(-1)[name]]));
      return [{ timestamp, value: { rule: rule.id, key, events, values } }];
    });
  });
}

function holds(condition, variables) {
  return condition === undefined || condition.js(variables);
}

const TYPES = {
  match: (rule, events) =>
    events.filter((event) => holds(rule.when, { event })).map((event) => ({ events: [event] })),

  change: (rule, events) =>
    events.flatMap((event, at) => {
      const previous = events[at - 1];
      const isKept = previous && event.t - previous.t <= millis(rule.within ?? "2592000000");
      return isKept && holds(rule.when, { event, previous }) ? [{ events: [previous, event] }] : [];
    }),

  window: (rule, events) =>
    events.flatMap((event, at) => {
      const inside = events.slice(0, at + 1).filter(({ t }) => t >= event.t - millis(rule.over));
      const values = Object.fromEntries(
        Object.entries(rule.aggregates).map(([name, { js }]) => [name, js(inside)]),
      );
      return holds(rule.when, { event, ...values }) ? [{ events: [event], values }] : [];
    }),

  sequence(rule, events) {
    const found = events.flatMap((_, start) => follow(rule, events, start)).sort((a, b) => a.end - b.end);
    let afresh = 0;
    return found.filter(({ start, end }) => {
      if (start < afresh) return false;
      if (rule.overlap === "none") afresh = end + 1;
      return true;
    });
  },

  absence: (rule, events) =>
    events.flatMap((first, at) => {
      const timestamp = first.t + millis(rule.within);
      const isMet = events
        .slice(at + 1)
        .some((event) => event.t <= timestamp && holds(rule.expect, { event, first }));
      return holds(rule.after, { event: first }) && !isMet ? [{ events: [first], timestamp }] : [];
    }),
};

/** The match that starts with this event, if there is one. */
function follow(rule, events, start) {
  const steps = rule.steps.flatMap((step) => Array(step.times ?? 1).fill(step));
  const taken = [];
  const named = {};
  for (let end = start; end < events.length; end++) {
    const event = events[end];
    const step = steps[taken.length];
    if (event.t > events[start].t + millis(rule.within) || (rule.until && holds(rule.until, { event })))
      break;
    if (holds(step.when, { ...named, event })) {
      taken.push(event);
      named[step.as] = event;
      if (taken.length === steps.length) return [{ events: taken, start, end }];
    } else if (rule.strict || end === start) break;
  }
  return [];
}

/** The double nearest to the true sum, by integer arithmetic. For numbers with at most 100 binary places. */
export function exactSum(numbers) {
  return Number(numbers.reduce((sum, number) => sum + BigInt(number * 2 ** 100), 0n)) / 2 ** 100;
}

/** As sorted text, with events by their ids. The order among keys is free. */
export function canonical(matches) {
  const lines = matches.map(({ timestamp, value: { rule, key, events, values } }) =>
    JSON.stringify([rule, timestamp, events.map(({ id }) => id), key, Object.entries(values).sort()]),
  );
  return lines.sort();
}
