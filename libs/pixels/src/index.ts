export type { Image } from './compose';
export { encodePng } from './png';
export type { PictureRequest, PixelMode, ReaderOutput, TakenPicture } from './reader';
