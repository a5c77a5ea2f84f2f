import { builtInEnumName } from '@wlhax/wire';
import type { Plane } from './buffer';

/** The kernel's drm_fourcc.h numbers these from 1. */
const VENDORS = 'INTEL AMD NVIDIA SAMSUNG QCOM VIVANTE BROADCOM ARM ALLWINNER AMLOGIC MTK APPLE'.split(' ');
const INTEL_LAYOUTS =
  `X_TILED Y_TILED Yf_TILED Y_TILED_CCS Yf_TILED_CCS Y_TILED_GEN12_RC_CCS Y_TILED_GEN12_MC_CCS
  Y_TILED_GEN12_RC_CCS_CC 4_TILED 4_TILED_DG2_RC_CCS 4_TILED_DG2_MC_CCS 4_TILED_DG2_RC_CCS_CC 4_TILED_MTL_RC_CCS
  4_TILED_MTL_MC_CCS 4_TILED_MTL_RC_CCS_CC 4_TILED_LNL_CCS 4_TILED_BMG_CCS`.split(/\s+/);

/** wl_shm numbers these two 0 and 1; all its other values are the fourcc codes. */
const SHM_EXCEPTIONS = new Map([
  [0x34325241, 0],
  [0x34325258, 1],
]);

/** For planar formats: the number of chroma planes, and how many luma rows share one chroma row. */
const CHROMA: readonly (readonly [format: RegExp, planes: number, rowsShared: number])[] = [
  [/^(nv12|nv21|nv15|p01[026]|p030)$/, 1, 2],
  [/^(nv16|nv61|nv20|nv24|nv42|nv30|p210)$/, 1, 1],
  [/^y(uv|vu)420$/, 2, 2],
  [/^y(uv|vu)410$/, 2, 4],
  [/^y(uv|vu)4(11|22|44)$/, 2, 1],
];

export function isYuv(format: string | undefined): boolean {
  return /^(nv\d|p\d{3}|[sq]\d{3}|y\d|x?[ay]?(yuv|yvu|vuy)|yuyv|yvyu|uyvy|vyuy)/.test(format ?? '');
}

/** Undefined for a format that is not plain RGB. */
export function bytesPerPixel(format: string): number | undefined {
  const widths = /^[argbx]{2,4}(\d+)f?$/.exec(format)?.[1].match(/16|10|32|\d/g);
  const bits = format.endsWith('332') ? 8 : widths?.reduce((sum, one) => sum + Number(one), 0);
  return bits && bits % 8 === 0 ? bits / 8 : undefined;
}

export function fourccName(code: number): string {
  return builtInEnumName('wl_shm.format', SHM_EXCEPTIONS.get(code) ?? code);
}

export function modifierName(high: number, low: number): string {
  if (high === 0 && low === 0) return 'LINEAR';
  if (high === 0x00ffffff && low === 0xffffffff) return 'INVALID';
  const vendor: string | undefined = VENDORS[(high >>> 24) - 1];
  const layout = high === 0x01000000 ? INTEL_LAYOUTS[low - 1] : undefined;
  const value = (BigInt(vendor ? high & 0xffffff : high) << 32n) | BigInt(low);
  return `${vendor ? `${vendor}_` : ''}${layout ?? `0x${value.toString(16)}`}`;
}

/** Stride × rows of the planes that hold pixels. The wire shows neither padding rows nor a driver's extra planes. */
export function planeBytes(format: string, height: number, planes: readonly Plane[]): number {
  const [, chromaPlanes = 0, rowsShared = 1] = CHROMA.find(([pattern]) => pattern.test(format)) ?? [];
  return planes
    .slice(0, 1 + chromaPlanes)
    .reduce(
      (sum, { stride }, index) => sum + Math.max(0, stride * Math.ceil(height / (index ? rowsShared : 1))),
      0,
    );
}
