export { builtInEnumName, Catalog, type InterfaceSpec } from './catalog';
export { Decoder, type DecoderOptions } from './decoder';
export { encodeMessage, MAX_MESSAGE_BYTES, type EncodableValue } from './encode';
export * from './filter';
export { Framer, isValidSize, messageSize } from './framer';
export { carriesInput } from './masking';
export { interned } from './interned';
export type { MessageArgs } from './generated/message-args';
export type { Args, ArgSpec, ArgValue, Message, MessageSpec, WaylandObject } from './message';
export type { ObjectTable } from './object-table';
export { clip, printable, printableJson, quoted } from './printable';
export {
  enumName,
  FIRST_SERVER_ID,
  HEADER_BYTES,
  signature,
  type ArgDefinition,
  type ArgType,
  type Direction,
  type InterfaceDefinition,
  type MessageDefinition,
} from './protocol';
export {
  arrayWords,
  formatMessage,
  objectName,
  plainArgs,
  type Painter,
  type PlainValue,
  type TextPart,
} from './text-form';
export { parseProtocolXml } from './xml';
