// A place in a text that knows its line.
import { countLineBreaks, endOfLine } from "../lines.ts";

export class Cursor {
  readonly text: string;
  at = 0;
  line = 1;
  lineStart = 0;
  lineEnd: number;

  constructor(text: string) {
    this.text = text;
    this.lineEnd = endOfLine(text, 0);
  }

  nextLine(): void {
    this.at = this.lineStart = this.lineEnd + 1;
    this.lineEnd = endOfLine(this.text, this.at);
    this.line++;
  }

  moveTo(index: number): void {
    if (index > this.lineEnd) {
      this.line += countLineBreaks(this.text, this.lineEnd, index);
      this.lineStart = this.text.lastIndexOf("\n", index - 1) + 1;
      this.lineEnd = endOfLine(this.text, index);
    }
    this.at = index;
  }

  /** `pattern` must be sticky. */
  sees(pattern: RegExp, at: number = this.at): boolean {
    pattern.lastIndex = at;
    return pattern.test(this.text);
  }

  skip(pattern: RegExp): void {
    if (this.sees(pattern)) this.moveTo(pattern.lastIndex);
  }

  take(character: string): boolean {
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }
}
