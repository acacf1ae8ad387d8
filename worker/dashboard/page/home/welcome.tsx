// What someone with no pipeline sees: the idea, in a paragraph and a picture.
import type { JSX } from "preact";

const LANES = [78, 118, 158];

export function Welcome(): JSX.Element {
  return (
    <section class="card welcome">
      <div>
        <h2>Rules you can change while events flow</h2>
        <p class="muted">
          A pipeline splits its events by key over parallel subtasks, and sends each rule to all of them. What
          they find comes out as outputs.
        </p>
        <p>There is no pipeline yet. Run an example below to see one at work.</p>
      </div>
      <svg viewBox="0 0 440 182" role="img" aria-label="An event goes to one subtask, and a rule to all.">
        {LANES.map((y) => (
          <g key={y}>
            <path class="flow" d={`M84 118C130 118 124 ${y} 170 ${y}M270 ${y}C316 ${y} 310 118 356 118`} />
            <Box x={170} y={y} width={100} text="Subtask" />
          </g>
        ))}
        <g class="broadcast">
          <path class="flow" d="M186 36V158" />
          {LANES.map((y) => (
            <circle key={y} cx={186} cy={y} r={4} />
          ))}
          <Box x={146} y={21} width={80} text="Rules" />
        </g>
        <Box x={4} y={118} width={80} text="Events" />
        <Box x={356} y={118} width={80} text="Outputs" />
      </svg>
    </section>
  );
}

function Box({ x, y, width, text }: { x: number; y: number; width: number; text: string }): JSX.Element {
  return (
    <>
      <rect x={x} y={y - 15} width={width} height={30} rx={7} />
      <text x={x + width - 40} y={y + 4.5}>
        {text}
      </text>
    </>
  );
}
