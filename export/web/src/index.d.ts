/** One sensor's samples: rows of x, y, z, or the same in one flat array. NaN or null marks a gap. */
export type Samples = ReadonlyArray<ArrayLike<number | null>> | ArrayLike<number | null>;
export type LayoutName = "full_body" | "lower_body" | "lower_body_trunk" | "upper_body" | "carried";

export interface Recording {
  /** For each sensor, in m/s² with gravity, in right-handed axes. At rest it points up. */
  acc: readonly Samples[];
  /** For each sensor, in rad/s. Null for a sensor without a gyroscope, or left out for all. */
  gyr?: ReadonlyArray<Samples | null> | null;
  rateHz: number;
  ids?: readonly string[];
  /** False if the sensors' clocks may be more than 0.1 s apart. */
  synchronized?: boolean;
}

export interface Options {
  /** The segments in use, if known. `carried` is for phones, watches and earbuds. */
  segments?: LayoutName | readonly string[] | null;
  /** Any segment may carry two sensors. */
  shared?: boolean;
  /** The segment of each sensor whose place you know, by id. One that the signal contradicts is not `ok`. */
  pinned?: Readonly<Record<string, string>> | null;
}

/** A time in which a sensor stayed in one place, mounted one way, or was off the body. */
export interface Interval {
  start_s: number;
  end_s: number;
  /** What happened at its start, or null for the first. */
  change: "turned" | "moved" | "traded" | "loose" | "came_off" | "back" | null;
  turned_deg: number | null;
  segment: string | null;
  known: string | null;
}

export interface SensorResult {
  id: string;
  segment: string | null;
  /** The probability that `segment` is right. */
  confidence: number;
  status: "ok" | "uncertain" | "still" | "not_worn" | "no_data" | "faulty" | "copy";
  alternatives: { segment: string; confidence: number }[];
  advice: string | null;
  /** The fewest segments that are as sure as `ok`, likeliest first. */
  candidates: string[];
  /** The place, else its part (`forearm`), else its region (`arm`, `leg`, `trunk`): the most exact that is as sure as `ok`. */
  known: string | null;
  /** Its timeline. A sensor that stayed as it was has one interval. */
  intervals: Interval[];
}

/** The fields of `sensorloc identify --json`. */
export interface Identification {
  version: number;
  sensors: SensorResult[];
  warnings: string[];
  notes: string[];
  used_s: [number, number][];
  model: string;
}

export interface Model {
  readonly name: string;
  readonly labels: readonly string[];
}

export const LAYOUTS: Readonly<Record<LayoutName, readonly string[]>>;

/** Input that cannot be used. The message names the cause. */
export class InputError extends Error {}

/** `source` is "large" (the default), "small", or a file. `runtime` is onnxruntime-web unless another build of it is given. */
export function loadModel(options?: {
  source?: string | URL | ArrayBuffer | Uint8Array;
  runtime?: unknown;
}): Promise<Model>;

export function identify(model: Model, recording: Recording, options?: Options): Promise<Identification>;

export interface StreamOptions extends Options {
  ids: readonly string[];
  rateHz: number;
  synchronized?: boolean;
  /** How far back each answer looks: 12 s unless given. */
  windowS?: number;
  /** The time between answers: 2 s unless given. The first comes after 6 s. */
  everyS?: number;
}

export interface Update {
  fromS: number;
  timeS: number;
  /** What `identify` says of the samples from `fromS` to `timeS`, or null if nothing moved. */
  result: Identification | null;
}

export class Stream {
  constructor(model: Model, options: StreamOptions);
  /** Takes any number of new samples, and gives the answers that fell due in them. */
  push(acc: Recording["acc"], gyr?: Recording["gyr"]): Promise<Update[]>;
}

export interface MotionEvent {
  timeStamp: number;
  accelerationIncludingGravity: { x: number | null; y: number | null; z: number | null } | null;
  rotationRate: { alpha: number | null; beta: number | null; gamma: number | null } | null;
}

/** Turns `devicemotion` events into evenly spaced samples in sensorloc's units. */
export class MotionSampler {
  /** `appleSign` is true on an iPhone or iPad unless given. */
  constructor(options?: { appleSign?: boolean });
  readonly rateHz: number;
  take(event: MotionEvent): { acc: number[][]; gyr: number[][] };
}
