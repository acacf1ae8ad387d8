// Where the user is. It lives in the address's fragment, so links and the Back button work.
import { Observable } from "./hooks/observable.ts";

export interface Route {
  /** The pipeline's. Undefined on the home page. */
  name: string | undefined;
  tab: string;
  query: URLSearchParams;
}

export const route: Observable<Route> = new Observable(parse());
addEventListener("hashchange", () => route.set(parse()));

export function linkTo(name: string, tab = "overview", query?: Record<string, string>): string {
  return `#/pipelines/${name}/${tab}${query ? `?${new URLSearchParams(query)}` : ""}`;
}

export function goTo(link: string): void {
  location.hash = link;
}

function parse(): Route {
  const [, name, tab, query] = /^#\/pipelines\/(\w[\w.-]*)\/?(\w+)?\??(.*)/.exec(location.hash) ?? [];
  return { name, tab: tab ?? "overview", query: new URLSearchParams(query) };
}
