import { SharedQueue, queueMemory } from './shared-queue';

it('keeps the order across its end, and refuses what does not fit, vital entries last', () => {
  const memory = queueMemory();
  const [writer, reader] = [new SharedQueue(memory), new SharedQueue(memory)];
  for (let round = 0; round < 3; round++) {
    const pushed = [];
    const fill = (vital) => {
      const before = pushed.length;
      for (let entry; writer.push((entry = [pushed.length, `é${'x'.repeat(997 + round)}`]), vital);)
        pushed.push(entry);
      return pushed.length - before;
    };
    expect(fill(false)).toBeGreaterThan(700);
    expect(fill(true)).toBeGreaterThan(200);
    expect(reader.take()).toEqual(pushed);
    expect(reader.take()).toEqual([]);
  }
});
