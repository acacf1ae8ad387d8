// Lets contenders take turns, and prints figures beside their targets.

export function quantile(values, fraction) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(fraction * values.length))];
}

export function rounded(value) {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

/** Several values show as their median and range. A median that misses its target fails the run. */
export function report(name, values, { least = -Infinity, most = Infinity } = {}) {
  const all = [values].flat();
  const median = quantile(all, 0.5);
  const notes = [];
  if (all.length > 1) notes.push(`${rounded(Math.min(...all))} to ${rounded(Math.max(...all))}`);
  if (least > -Infinity) notes.push(`target ${rounded(least)} or more`);
  if (most < Infinity) notes.push(`target ${rounded(most)} at most`);
  if (!(least <= median && median <= most)) {
    notes.push("MISSED");
    process.exitCode = 1;
  }
  console.log(`${name.padEnd(68)} ${rounded(median).padStart(11)}  ${notes.join("; ")}`.trimEnd());
}

/**
 * Each contender warms up and then runs once in every round, so that a slow spell of the machine hits them all.
 * `run(seconds)` gives `{events, seconds, cpuSeconds}`, and `check()` throws if the outputs are wrong.
 * Gives each one's `rate` and `perCpu` by round.
 */
export async function takeTurns(contenders, { rounds = process.env.PROFILE ? 1 : 5, seconds = 5 } = {}) {
  const entries = Object.entries(contenders);
  const results = Object.fromEntries(entries.map(([name]) => [name, { rate: [], perCpu: [] }]));
  for (const [, contender] of entries)
    for (let turn = 0; turn < (contender.warmUpTurns ?? 1); turn++) await contender.run(seconds);
  for (let round = 0; round < rounds; round++) {
    for (const [name, contender] of entries) {
      const turn = await contender.run(seconds);
      results[name].rate.push(turn.events / turn.seconds);
      results[name].perCpu.push(turn.events / turn.cpuSeconds);
    }
  }
  for (const [name, contender] of entries) {
    report(`${name}: events a second`, results[name].rate);
    report(`${name}: events a CPU second`, results[name].perCpu);
    if (process.env.PROFILE) await contender.server?.inspector.profile(() => contender.run(seconds));
    await contender.check?.();
  }
  return results;
}

/** Round by round. */
export function ratios(ours, theirs) {
  return ours.map((value, round) => value / theirs[round]);
}
