/** What `#arithmetic` is outside Node. On Node it is protocols/arithmetic.ts, which gives the same results. */
import type { Groups } from '../groups/group.js';
import { nobleGroups } from '../groups/noble.js';
import type { Kernel } from '../ot/kernel.js';
import { referenceKernel } from '../ot/reference-kernel.js';

export const groups: Groups = nobleGroups;
export const kernel: Kernel = referenceKernel;
