export { loadCatalog } from './protocol-files';
export { MAX_OPEN_CLIENTS, type MessagesRecord, type SessionRecord } from './records';
export { Session, type SessionOptions } from './session';
export type { Sink, SinkContext } from './sink';
export type { Feed, Source, SourceInfo } from './source';
export { SNIFF_BYTES, utf16Order } from './utf16';
