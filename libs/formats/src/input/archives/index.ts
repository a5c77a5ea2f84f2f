/* eslint-disable no-control-regex */
import { gzip } from './gzip';
import type { ArchiveFormat } from './archive-format';
import { tar } from './tar';
import { xz } from './xz';
import { zip } from './zip';
import { zstd } from './zstd';

export const ARCHIVE_FORMATS: readonly ArchiveFormat[] = [
  gzip,
  zstd,
  xz,
  zip,
  { name: 'bzip2', magic: /^BZh[1-9](?:1AY&SY|\x17rE8P\x90)/ },
  { name: '7-Zip', magic: /^7z\xbc\xaf'\x1c/ },
  { name: 'RAR', magic: /^Rar!\x1a\x07/ },
  { name: 'LZ4', magic: /^(?:\x04"M|\x02!L)\x18/ },
  { name: 'lzip', magic: /^LZIP[\0\x01]/ },
  { name: 'lzop', magic: /^\x89LZO\0/ },
  { name: 'LZMA', magic: /^\]\0\0[^]\0*[^\0]?\xff{4}|^\]\0\0[^]{6}\0{4}/ },
  { name: 'compress', magic: /^\x1f\x9d/ },
  { name: 'zlib', magic: /^x[\x01\x9c\xda][^]{0,12}[\0-\x08\x0e-\x1a]/ },
  { name: 'Snappy', magic: /^\xff\x06\0\0sNaPpY/ },
  tar,
];
