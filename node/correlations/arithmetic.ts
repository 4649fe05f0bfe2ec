/** The fastest arithmetic that loads on this machine. On Node, this is the library's `#arithmetic`. */
import type { Groups } from '../protocols/groups/group.js';
import { loadGroups } from '../protocols/groups/native.js';
import type { Kernel } from '../protocols/ot/kernel.js';
import { referenceKernel } from '../protocols/ot/reference-kernel.js';
import { loadWasmKernel } from './kernel/wasm-kernel.js';

export const kernel: Kernel = loadWasmKernel() ?? referenceKernel;
export const groups: Groups = loadGroups(kernel);
