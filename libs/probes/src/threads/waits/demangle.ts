import { native } from '@wlhax/sys';
import { withoutCloneSuffix } from '../../stack-frames';

const MAX_BYTES = 4096;

/** A C++ or Rust symbol, demangled and without its types or its hash. */
export function demangled(symbol: string): string {
  const demangle = native('uintptr_t __cxa_demangle(const char *, void *, void *, void *)');
  const text = symbol.startsWith('_Z') ? demangle(withoutCloneSuffix(symbol), null, null, null) : 0;
  if (!text) return symbol;
  const bytes = Buffer.alloc(MAX_BYTES);
  native('uintptr_t strncpy(void *, uintptr_t, size_t)')(bytes, text, MAX_BYTES - 1);
  native('void free(uintptr_t)')(text);
  let name = bytes.toString('utf8', 0, bytes.indexOf(0)).replaceAll('(anonymous namespace)::', '');
  for (let before; before !== name;)
    name = (before = name).replace(/(?<!operator)(<[^<>]*>|\([^()]*\))( const)?/g, '');
  // A template function's name begins with its return type.
  return name.replace(/^.*(?<!operator) /, '').replace(/::h[0-9a-f]{16}$/, '');
}
