// Makes a scenario from a seed. Numbers are small, so that timers, expiries and watermarks often coincide.
import { hashText } from "../../../shared/routing/key-groups.ts";
import { type Action, event, readSorted, type Scenario, type Step } from "./scenario.ts";
import { BROADCAST_MAPS, keyedStates, SIDE_OUTPUTS } from "./states.ts";

const STEPS = 36;
const KEYS = ["a", "b", "c", "d", "e"];
const MAP_KEYS = ["x", "y", "z"];
const DOMAINS = ["event", "processing"] as const;

/** Repeats make a method likelier. */
export const METHODS = {
  value: ["read", "read", "read", "update", "update", "clear"],
  list: ["read", "read", "read", "read", "add", "add", "addAll", "replace", "clear"],
  map: [
    "read",
    "read",
    "get",
    "contains",
    "isEmpty",
    "keys",
    "values",
    "put",
    "put",
    "putAll",
    "remove",
    "clear",
  ],
  reducing: ["read", "read", "read", "add", "add", "add", "clear"],
  aggregating: ["read", "read", "read", "add", "add", "add", "clear"],
};

export function generate(seed: number): Scenario {
  let draws = 0;
  const between = (low: number, high: number) => low + (hashText(`${seed} ${draws++}`) % (high - low + 1));
  const pick = <T>(items: readonly T[]): T => items[between(0, items.length - 1)];
  const oneIn = (odds: number) => between(1, odds) === 1;
  const some = <T>(low: number, high: number, make: () => T) =>
    Array.from({ length: between(low, high) }, make);

  const keyed = !oneIn(5);
  const rescales = oneIn(4);
  const first = rescales || oneIn(4) ? between(1, 3) : 1;
  // Within a request, Flink's timer thread would race the next event, and other subtasks hear of time later.
  const batches = !rescales && first === 1 && oneIn(2);
  const keys = KEYS.slice(0, between(1, KEYS.length));
  const states = some(1, 3, () => pick(Object.keys(keyedStates)));
  const outOfOrderness = pick([0, 3, 8]);
  let parallelism = first;
  let clock = 0;
  let newest = 20;

  const operands = () => ({
    key: pick(MAP_KEYS),
    value: between(0, 9),
    values: some(0, 3, () => between(0, 99)),
    to: oneIn(4) ? pick(SIDE_OUTPUTS) : undefined,
  });

  function onKeyed(state = pick(states)): Action {
    const method = pick(METHODS[keyedStates[state].kind]);
    // Flink counts expired entries in `isEmpty`: see differences.test.ts.
    if (method === "isEmpty" && state !== "map") return onKeyed(state);
    return {
      do: `keyed.${method}`,
      state,
      ...operands(),
      ...(method === "update" && oneIn(5) && { value: null }),
    };
  }

  function onBroadcast(methods = ["read", "get", "contains"]): Action {
    return { do: `broadcast.${pick(methods)}`, state: pick(BROADCAST_MAPS), ...operands() };
  }

  function onOperatorList(): Action {
    return { do: `operator.${pick(METHODS.list)}`, state: pick(["split", "union"]), ...operands() };
  }

  function timerOfEvent(): Action {
    const domain = pick(DOMAINS);
    const time = domain === "event" ? newest + between(-6, 6) : clock + between(batches ? 1 : -1, 8);
    return { do: oneIn(3) ? "timer.delete" : "timer.register", domain, time };
  }

  function timerOfTimer(): Action {
    // An earlier timer would make the order of the other keys' ties show.
    const offset = pick(keys.length === 1 ? [-3, -1, 1, 3] : [1, 3, 5]);
    return {
      do: oneIn(3) ? "timer.delete" : "timer.register",
      domain: batches ? "event" : pick(DOMAINS),
      offset,
    };
  }

  function visit(): Action {
    const state = pick(states);
    const actions = some(0, 3, () => (oneIn(5) ? onBroadcast() : onKeyed(state)));
    if (oneIn(4)) actions.push({ do: "keyed.clear", state });
    return { do: "visit", state, actions, unlessExpired: state.includes("-") };
  }

  function ofEvent(): Action {
    if (!keyed) return pick([onBroadcast, onBroadcast, onOperatorList])();
    return pick([
      onKeyed,
      onKeyed,
      onKeyed,
      onKeyed,
      timerOfEvent,
      timerOfEvent,
      onBroadcast,
      onOperatorList,
    ])();
  }

  function ofRule(): Action {
    const write = () => onBroadcast(["put", "put", "put", "put", "put", "remove", "remove", "clear"]);
    const action = pick([write, write, write, onBroadcast, onOperatorList, keyed ? visit : onOperatorList])();
    return oneIn(3) ? { ...action, onlyOn: between(0, parallelism - 1) } : action;
  }

  function nextEvent() {
    const time = newest + between(-6, 4);
    newest = Math.max(newest, time);
    return event(pick(keys), time, some(1, 5, ofEvent));
  }

  function rescale(): Step[] {
    parallelism = between(1, 4);
    newest += 2;
    const reads: Action[] = [
      { do: "runtime" },
      ...["split", "union"].flatMap(readSorted),
      ...BROADCAST_MAPS.map((state) => ({ do: "broadcast.read", state })),
    ];
    // Flink forgets the watermark, so a new one follows at once.
    return [{ rescale: parallelism }, { watermark: ++newest }, { rule: reads }];
  }

  function nextSteps(): Step[] {
    const roll = between(1, 20);
    if (roll <= 4) {
      clock += between(0, 7);
      return [{ clock }];
    }
    if (roll <= 6) return [{ watermark: newest + between(-4, 2) }];
    if (roll === 7 && rescales) return rescale();
    // With no key, the two systems spread events over subtasks in ways of their own.
    if (roll <= 10 || (!keyed && parallelism > 1)) return [{ rule: some(1, 4, ofRule) }];
    return [{ events: some(1, batches ? 4 : 1, nextEvent) }];
  }

  const onTimer = keyed ? some(1, 4, () => pick([onKeyed, onKeyed, onBroadcast, timerOfTimer])()) : [];
  const steps = [{ rule: [{ do: "runtime" }] }, ...some(STEPS, STEPS, nextSteps).flat()];
  return { keyed, parallelism: first, outOfOrderness, onTimer, steps };
}
