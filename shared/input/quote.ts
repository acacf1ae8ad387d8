// A piece of the user's input, as an error message shows it.

const SHOWN = 60;

export function quote(text: string): string {
  return JSON.stringify(text.length > SHOWN ? `${text.slice(0, SHOWN)}…` : text);
}
