/** Root needs no user namespace, and one would hide the owners of other processes. */
const UNSHARE = ['unshare', ...(process.getuid() === 0 ? [] : ['--map-root-user']), '--net'];

/** The command, in a network namespace that has only loopback: browsers call home. It keeps its pid. */
export const offline = (argv) => [...UNSHARE, 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh', ...argv];
