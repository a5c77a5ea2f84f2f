export { CaptureEncoder } from './capture/encoder';
export { maskOutput } from './debug-log/mask-output';
export { ReplayInput } from './input/input';
export { ReplaySource } from './replay/replay-source';
