export const CADENCE_WINDOW = 15;
export const ANIMATING_INTERVALS = 8;
