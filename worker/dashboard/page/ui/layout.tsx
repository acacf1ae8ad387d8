// The pieces that views are laid out with.
import type { ComponentChildren, JSX } from "preact";
import { focusOnMount } from "./focus.ts";

interface Titled {
  title: string;
  children?: ComponentChildren;
}

interface CardProps extends Titled {
  note?: ComponentChildren;
  actions?: ComponentChildren;
}

export function Card({ title, note, actions, children }: CardProps): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <header>
        <div>
          <h2>{title}</h2>
          {note && <p class="muted">{note}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

/** It takes the focus, as the top of a newly loaded page would. */
export function PageTitle({ title }: Titled): JSX.Element {
  return (
    <h1 tabIndex={-1} ref={focusOnMount}>
      {title}
    </h1>
  );
}

/** Stands where there is nothing yet, and says how to get something. */
export function Empty({ title, children }: Titled): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export type Tone = "plain" | "good" | "warn" | "bad";

export function Badge({ tone = "plain", text }: { tone?: Tone; text: string }): JSX.Element {
  return <span class={`badge ${tone}`}>{text}</span>;
}

/** Labelled values, side by side. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): JSX.Element {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

interface ItemProps {
  title: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

/** One entry of a `<ul class="items">`. Unlike a table's row, it folds to a phone's width. */
export function Item({ title, actions, children }: ItemProps): JSX.Element {
  return (
    <li>
      <div class="item-body">
        <h3>{title}</h3>
        {children}
      </div>
      {actions && <div class="row">{actions}</div>}
    </li>
  );
}
