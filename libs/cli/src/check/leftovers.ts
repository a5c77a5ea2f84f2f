/** A variable marks the processes of a check, and so finds those that have left their group and their parent. */
import { allProcesses, procFile, sendSignal, withDescendants } from '../processes';

const NAME = 'WLHAX_CHECK';
const VALUE = `${process.pid}.${Date.now()}`;
/** A process may fork while it is being found. */
const MAX_ROUNDS = 5;

export const MARK: NodeJS.ProcessEnv = { [NAME]: VALUE };

/** @param group The command's process group. */
export function killLeftovers(group: number | undefined): void {
  const killed = new Set<number>();
  for (let round = 0, before = -1; round < MAX_ROUNDS && killed.size > before; round++) {
    before = killed.size;
    const marked = allProcesses().filter((pid) => procFile(pid, 'environ').includes(`${NAME}=${VALUE}\0`));
    for (const pid of marked.flatMap(withDescendants)) {
      killed.add(pid);
      sendSignal(pid, 'SIGKILL');
    }
    if (group && round === 0) sendSignal(-group, 'SIGKILL');
  }
}
