// The throughput chart.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { formatShort } from "../format.ts";
import { Card } from "../ui/layout.tsx";
import { type Rate, SPAN } from "./rates.ts";

const SERIES = ["events", "outputs"] as const;
/** The marks on the time axis, in seconds before its end. */
const AGES = [90, 60, 30];

export function Throughput({ rates }: { rates: Rate[] }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const [pointedAt, setPointedAt] = useState<number | null | undefined>(null);
  useEffect(() => {
    const element = frame.current as HTMLDivElement;
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight,
    });
    const chart = new uPlot({ ...size(), ...options(setPointedAt) }, [[], [], []], element);
    plot.current = chart;
    const observer = new ResizeObserver(() => chart.setSize(size()));
    observer.observe(element);
    return () => {
      observer.disconnect();
      chart.destroy();
    };
  }, []);
  useEffect(() => {
    const column = (name: keyof Rate): number[] => rates.map((rate) => rate[name]);
    plot.current?.setData([column("time"), ...SERIES.map(column)]);
  }, [rates]);

  const shown = rates.at(pointedAt ?? -1);
  const legend = SERIES.map((name) => (
    <span key={name} class={`legend ${name}`}>
      <strong>{shown ? formatShort(shown[name]) : "–"}</strong> {name}/s
    </span>
  ));
  return (
    <Card title="Throughput" note="Measured while this page is open" actions={legend}>
      <div class="chart" role="img" aria-label="Events and outputs a second, over the last two minutes">
        <div ref={frame} />
      </div>
    </Card>
  );
}

function options(
  onPoint: (index: number | null | undefined) => void,
): Omit<uPlot.Options, "width" | "height"> {
  // Read at each drawing, so that the chart follows a change between light and dark.
  const colour =
    (name: string, alpha = "") =>
    (): string =>
      getComputedStyle(document.body).getPropertyValue(`--${name}`) + alpha;
  const axis = {
    stroke: colour("muted"),
    font: `11px ${getComputedStyle(document.body).fontFamily}`,
    ticks: { show: false },
  };
  return {
    padding: [8, 4, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx)] },
    scales: {
      x: {
        range(_, _min, max) {
          const end = Math.min(max ?? Infinity, Date.now() / 1000);
          return [end - SPAN, end];
        },
      },
      y: { range: (_, _min, max) => [0, Math.max(4, (max ?? 0) * 1.15)] },
    },
    axes: [
      {
        ...axis,
        size: 24,
        splits: (_, _axis, _min, end) => AGES.map((age) => end - age),
        grid: { show: false },
        values: () => AGES.map((age) => `${age} s ago`),
      },
      {
        ...axis,
        size: 42,
        space: 36,
        grid: { stroke: colour("line"), width: 1 },
        values: (_, counts) => counts.map(formatShort),
      },
    ],
    series: [
      {},
      ...SERIES.map((name) => ({
        stroke: colour(name),
        fill: colour(name, "1a"),
        width: 2,
        points: { show: false },
      })),
    ],
  };
}
