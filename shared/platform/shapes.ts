// Keeps V8 from throwing compiled code away at each full garbage collection.
//
// V8 forgets a class's shape once no object has it, and drops all code that was compiled for that shape. Between
// two requests, that is so for every class whose objects last only for an event. The hot path then runs slowly
// until it has been compiled again, every few seconds. One blank object of each such class prevents that.

const blanks: object[] = [];

/** `args` need only be enough for the constructor to finish. Nothing ever uses the object. */
export function keepShape(kind: new (...args: never[]) => object, ...args: unknown[]): void {
  blanks.push(Reflect.construct(kind, args));
}
