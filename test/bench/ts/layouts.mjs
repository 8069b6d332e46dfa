// For each hand loop: its arguments, and the same copy as strided views for ndarray-ops.
import ndarray from "ndarray";

function filled(Kind, length) {
  const array = new Kind(length);
  for (let index = 0; index < length; index++) array[index] = (index * 37 + (index >> 7)) % 251;
  return array;
}

function scattered(length, limit) {
  return Uint16Array.from({ length }, (_, index) => (Math.imul(index + 1, 0x9e3779b1) >>> 8) % limit);
}

/** A layout with one source and one dense or strided target. `views` lists pairs of target and source. */
function simple(source, target, numbers, shape, strides, offset = 0, targetStrides = undefined) {
  const views = [[ndarray(target, shape, targetStrides), ndarray(source, shape, strides, offset)]];
  return { target, args: [source, target, ...numbers], views };
}

function stereo(frames) {
  const [left, right, target] = [
    filled(Float32Array, frames),
    filled(Float32Array, frames).reverse(),
    new Float32Array(2 * frames),
  ];
  const views = [left, right].map((side, channel) => [ndarray(target, [frames], [2], channel), ndarray(side)]);
  return { target, args: [left, right, target, frames], views };
}

/** ndarray has no index lists, so each entry is a view of its own. */
function gather(count, limit, width) {
  const [source, target, indices] = [
    filled(Float32Array, limit * width),
    new Float32Array(count * width),
    scattered(count, limit),
  ];
  const [from, to] = [ndarray(source, [limit, width]), ndarray(target, [count, width])];
  return {
    target,
    args: [source, target, indices],
    views: Array.from(indices, (vertex, i) => [to.pick(i), from.pick(vertex)]),
  };
}

const PIXELS = 512 * 512;

export const LAYOUTS = {
  dropAlpha: {
    title: "RGBA to RGB, 512²",
    make: () => simple(filled(Uint8Array, PIXELS * 4), new Uint8Array(PIXELS * 3), [PIXELS], [PIXELS, 3], [4, 1]),
  },
  widen: {
    title: "RGB into RGBA, 512²",
    make: () =>
      simple(filled(Uint8Array, PIXELS * 3), new Uint8Array(PIXELS * 4), [PIXELS], [PIXELS, 3], [3, 1], 0, [4, 1]),
  },
  crop: {
    title: "256² crop of RGBA, by element",
    make: () =>
      simple(
        filled(Uint8Array, 640 * 480 * 4),
        new Uint8Array(256 * 1024),
        [640, 256],
        [256, 1024],
        [2560, 1],
        (16 * 640 + 32) * 4,
      ),
  },
  flipRows: {
    title: "Flip of 256² RGBA, by `set`",
    make: () =>
      simple(
        filled(Uint8Array, 256 * 1024),
        new Uint8Array(256 * 1024),
        [256, 1024],
        [256, 1024],
        [-1024, 1],
        255 * 1024,
      ),
  },
  paste: {
    title: "256² floats pasted into an atlas",
    make: () =>
      simple(
        filled(Float32Array, 256 * 256),
        new Float32Array(256 * 1000),
        [256, 1000],
        [256, 256],
        [256, 1],
        0,
        [1000, 1],
      ),
  },
  coronal: {
    title: "y face of 128³ doubles",
    make: () =>
      simple(filled(Float64Array, 128 ** 3), new Float64Array(128 ** 2), [128], [128, 128], [128 ** 2, 1], 5 * 128),
  },
  transpose: {
    title: "Transpose of 512² doubles",
    make: () => simple(filled(Float64Array, PIXELS), new Float64Array(PIXELS), [512], [512, 512], [1, 512]),
  },
  pickChannel: {
    title: "One of two audio channels, 48,000 frames",
    make: () => simple(filled(Float32Array, 96000), new Float32Array(48000), [48000, 2], [48000], [2], 1),
  },
  interleave: { title: "Two channels interleaved, 48,000 frames", make: () => stereo(48000) },
  toPlanes: {
    title: "HWC to CHW, 224² floats",
    make: () =>
      simple(filled(Float32Array, 224 * 224 * 3), new Float32Array(224 * 224 * 3), [224, 224], [3, 224 * 224], [1, 3]),
  },
  sagittal: {
    title: "Sagittal slice of 100³ shorts",
    make: () => simple(filled(Int16Array, 100 ** 3), new Int16Array(100 ** 2), [100], [100, 100], [10000, 100], 5),
  },
  subVolume: {
    title: "48³ brick of 100³ floats",
    make: () =>
      simple(
        filled(Float32Array, 100 ** 3),
        new Float32Array(48 ** 3),
        [100, 48],
        [48, 48, 48],
        [10000, 100, 1],
        80808,
      ),
  },
  gatherVertices: { title: "30,000 listed vertices", make: () => gather(30000, 10000, 3) },
  readAttribute: {
    title: "20,000 positions through a DataView",
    make: () => {
      const layout = simple(filled(Float32Array, 160000), new Float32Array(60000), [], [20000, 3], [8, 1]);
      return { ...layout, args: [new DataView(layout.args[0].buffer), layout.target, 20000, 32] };
    },
  },
  column: {
    title: "Column of 1,024 doubles",
    make: () => simple(filled(Float64Array, 1024 * 258), new Float64Array(1024), [1024, 258], [1024], [258], 1),
  },
};

/** Sixteen elements each. */
export const SMALL_LAYOUTS = {
  smallColumn: {
    title: "Column",
    make: () => simple(filled(Float64Array, 288), new Float64Array(16), [16, 18], [16], [18], 1),
  },
  smallTile: {
    title: "4 × 4 tile",
    make: () => simple(filled(Uint8Array, 64), new Uint8Array(16), [4, 16], [4, 4], [16, 1]),
  },
  smallGather: { title: "Listed elements", make: () => gather(16, 100, 1) },
  smallInterleave: { title: "Two channels interleaved", make: () => stereo(8) },
};
