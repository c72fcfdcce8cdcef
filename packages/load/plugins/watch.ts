// `this.addWatchFile`: what a hook names becomes an input of its task. Its content is not read.
import path from 'node:path';
import { type Disk, limits, type Task } from '../../disk/index.js';

/** These change all the time, and hold more files than all the rest. */
const SKIPPED = ['node_modules', '.git'];

/** A folder stands for all that is beneath it, and for all that is added there later. */
export function watchPath(disk: Disk, task: Task, target: string): void {
  const open = [target];
  const entered = new Set<string>();
  for (const [count, each] of open.entries()) {
    // The hook may have read a file before it changed.
    if (disk.hasChangedSince(each, task.startedAt)) task.volatile();
    // Too many to follow, so the hook runs for each request.
    if (count > limits.graphModules) return task.volatile();
    // A link may lead back to a folder above it.
    if (disk.kind(each) !== 'folder' || entered.has(disk.realFolder(each))) continue;
    entered.add(disk.realFolder(each));
    for (const name of disk.names(each))
      if (!SKIPPED.includes(name)) open.push(path.join(each, name));
  }
}
