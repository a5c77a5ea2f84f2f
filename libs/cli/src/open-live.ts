import { giveWay, LiveSource } from '@wlhax/core';
import type { HeadlessCompositor } from './headless-compositor';
import type { Options } from './options';
import { startsSnapOrFlatpak } from './sandboxes';

/** @param editable The user may switch a scenario on at any time. */
export function openLive(
  { upstream, listen, probes, profile, command, keepApps, feedback, simulate, check, log, record }: Options,
  headless: HeadlessCompositor | undefined,
  editable = false,
): { source: LiveSource; environment: NodeJS.ProcessEnv } {
  const runtimeDir = process.env.XDG_RUNTIME_DIR || headless?.runtimeDir;
  const standardName = listen === undefined && startsSnapOrFlatpak(command);
  // In a folder that nobody else knows, only the full path is of use to other programs.
  const unlisted =
    headless && !process.env.XDG_RUNTIME_DIR && !standardName ? `${headless.runtimeDir}/wlhax-0` : undefined;
  giveWay();
  const source = new LiveSource({
    upstream: headless?.socket ?? upstream,
    listen: listen ?? unlisted,
    standardName,
    runtimeDir,
    heldFds: headless && [headless.lifelineFd],
    probes,
    profile,
    feedback,
    simulate,
    pings: check,
    editable,
    // Somebody may be watching a log, and a capture should hold the last moments before a crash.
    patient: !editable && !check && log === undefined && record === undefined,
  });
  source.keepApps = keepApps === true;
  return { source, environment: source.environment({ ...process.env, XDG_RUNTIME_DIR: runtimeDir }) };
}
