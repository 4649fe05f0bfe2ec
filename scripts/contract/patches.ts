/** Our changes to the sources of QuickJS and near-sdk-js. Each must match exactly once. */

interface Patch {
  file: string;
  find: string;
  replace: string;
}

const PATCHES: Patch[] = [
  // With 32-bit limbs this shifts by 32 when the top bit is set, which corrupts every u64 from 2^63 up: deposits too.
  {
    file: 'libbf.c',
    find: 'r->tab[1] = (a1 << shift) | (a0 >> (LIMB_BITS - shift));',
    replace: 'r->tab[1] = (a1 << shift) | (shift == 0 ? 0 : a0 >> (LIMB_BITS - shift));',
  },

  // FFT multiplication only pays for numbers of thousands of bits.
  { file: 'libbf.c', find: '#define USE_FFT_MUL\n', replace: '' },

  // The tables behind normalize() and \p{…} would be loaded on every call.
  { file: 'libunicode.h', find: '#define CONFIG_ALL_UNICODE\n', replace: '' },

  // Allocate directly, without an indirect call and the bookkeeping for a memory limit.
  { file: 'quickjs.c', find: 'return rt->mf.js_malloc(&rt->malloc_state, size);', replace: 'return malloc(size);' },
  { file: 'quickjs.c', find: 'rt->mf.js_free(&rt->malloc_state, ptr);', replace: 'free(ptr);' },
  {
    file: 'quickjs.c',
    find: 'return rt->mf.js_realloc(&rt->malloc_state, ptr, size);',
    replace: 'return realloc(ptr, size);',
  },
  {
    file: 'quickjs.c',
    find: 'return rt->mf.js_malloc_usable_size(ptr);',
    replace: 'extern size_t malloc_usable_size(const void *); return malloc_usable_size(ptr);',
  },

  // JSON.stringify turns every integer and every array index into text, and snprintf is ten times more expensive.
  {
    file: 'quickjs.c',
    find: 'snprintf(buf, sizeof(buf), "%d", JS_VALUE_GET_INT(val));\n        str = buf;',
    replace: 'str = i64toa(buf + sizeof(buf), JS_VALUE_GET_INT(val), 10);',
  },

  // builder.c is written for the SDK's own build, which generates two headers and downloads two. sdk.c stands in.
  ...[
    '../node_modules/near-sdk-js/lib/cli/deps/quickjs/quickjs-libc-min.h',
    '../node_modules/near-sdk-js/lib/cli/deps/quickjs/libbf.h',
    'code.h',
    'methods.h',
  ].map((header) => ({ file: 'builder.c', find: `#include "${header}"`, replace: '' })),
];

export function patched(file: string, source: string): string {
  return PATCHES.filter((patch) => patch.file === file).reduce((text, { find, replace }) => {
    const parts = text.split(find);
    if (parts.length !== 2) throw new Error(`A patch matches ${file} ${parts.length - 1} times: ${find}`);
    return parts.join(replace);
  }, source);
}
