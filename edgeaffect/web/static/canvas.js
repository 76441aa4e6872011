// What the charts share.

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

export const classColourName = (index) => `class-${index % 8}`;

// Clears a canvas and returns a pen that works in CSS pixels; null if the canvas is not shown.
export function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width) return null;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return { pen, width, height };
}

// A line through [x, y] points, broken at each null.
export function stroke(pen, points, colourName, width = 1, dashes = []) {
  pen.beginPath();
  points.forEach((point, index) => {
    if (point) pen[points[index - 1] ? "lineTo" : "moveTo"](...point);
  });
  Object.assign(pen, { strokeStyle: colour(colourName), lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
}

export function write(pen, text, x, y, align = "center", colourName = "soft") {
  Object.assign(pen, { textAlign: align, fillStyle: colour(colourName) });
  pen.fillText(text, x, y);
}

// Axes for the last `seconds` up to `now`, with `ticks` as [value, text] from bottom to top.
// Drawing afterwards is clipped to the plot.
export function timeChart(canvas, { now, seconds, ticks, steps }) {
  const chart = begin(canvas);
  if (!chart) return null;
  const { pen, width, height } = chart;
  const [left, right, top, bottom] = [46, width - 1, 8, height - 22];
  const [low, high] = [ticks[0][0], ticks.at(-1)[0]];
  const x = (t) => right - ((now - t) / seconds) * (right - left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  for (const [value, text] of ticks) {
    stroke(pen, [[left, y(value)], [right, y(value)]], "line");
    write(pen, text, left - 7, y(value), "right");
  }
  const stepSeconds = seconds / (steps ?? (width < 420 ? 2 : 4));
  write(pen, "now", right, height - 7, "right");
  for (let ago = stepSeconds; ago <= seconds; ago += stepSeconds) {
    write(pen, `−${ago} s`, x(now - ago), height - 7, ago === seconds ? "left" : "center");
  }
  pen.beginPath();
  pen.rect(left, 0, width - left, bottom + 2);
  pen.clip();
  return { pen, x, y, top, bottom, left, right };
}
