// The window on the ground that all panes share.

const MOST_ZOOM = 200; // times that of the whole map

class View {
  constructor(extent, onChange) {
    this.extent = extent;
    this.onChange = onChange;
    this.width = this.height = 1;
    this.middle = between(extent.slice(0, 2), extent.slice(2), 0.5);
    this.magnification = 1; // against the whole map
  }

  /** Pixels for one unit of the ground. */
  get zoom() {
    return this.magnification * this.#zoomToFit(this.extent);
  }

  get origin() {
    const zoom = this.zoom;
    return [this.width / 2 - this.middle[0] * zoom, this.height / 2 - this.middle[1] * zoom];
  }

  /** A function from a point of the ground to one of the window, for the view as it is now. */
  get place() {
    const zoom = this.zoom;
    const [x, y] = this.origin;
    return (point) => [x + point[0] * zoom, y + point[1] * zoom];
  }

  toGround(point) {
    return this.origin.map((origin, k) => (point[k] - origin) / this.zoom);
  }

  shows([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  /** A function that tells whether any of a road is in sight, for the view as it is now. */
  get roadFilter() {
    const [left, top] = this.toGround([-8, -8]);
    const [right, bottom] = this.toGround([this.width + 8, this.height + 8]);
    return ({ box }) => box[0] <= right && box[1] <= bottom && box[2] >= left && box[3] >= top;
  }

  pan(right, down) {
    const middle = [this.middle[0] + right / this.zoom, this.middle[1] + down / this.zoom];
    this.#set(middle, this.magnification);
  }

  /** Zoom by a factor, and keep one point of the window where it is. */
  zoomBy(factor, fixed = [this.width / 2, this.height / 2]) {
    const wanted = Math.min(MOST_ZOOM, Math.max(1, this.magnification * factor));
    this.#set(between(this.toGround(fixed), this.middle, this.magnification / wanted), wanted);
  }

  show(box) {
    const wanted = this.#zoomToFit(box) / this.#zoomToFit(this.extent);
    this.#set(between(box.slice(0, 2), box.slice(2), 0.5), Math.min(8, Math.max(1, wanted)));
  }

  #zoomToFit([left, top, right, bottom]) {
    return Math.min(
      Math.max(this.width - 56, 1) / Math.max(right - left, 1000),
      Math.max(this.height - 64, 1) / Math.max(bottom - top, 1000),
    );
  }

  #set(middle, magnification) {
    const extent = this.extent;
    this.middle = middle.map((value, k) => Math.min(extent[k + 2], Math.max(extent[k], value)));
    this.magnification = magnification;
    this.onChange();
  }
}
