// Seeded randomness for tests: a counter put through a 32-bit mixer.
export function seededRandom(seed) {
  let state = Math.imul(seed, 0x2c1b3c6d);
  function fraction() {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  }
  /** Both ends included. */
  const int = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  return {
    fraction,
    int,
    chance: (odds) => fraction() < odds,
    pick: (items) => items[int(0, items.length - 1)],
  };
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}
