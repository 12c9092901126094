// The site from above, and the trend of coverage.

const MARGIN_PX = 34;
const MOST_NAMES = 30;
const REACH_PX = 20; // of a click

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

// A cleared context that draws in CSS pixels, and is sharp on any screen.
function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = pen.lineCap = "round";
  pen.font = "600 13px system-ui, sans-serif";
  return { pen, width, height };
}

function paint(pen, path, { fill, stroke, width = 1, alpha = 1, dash = [] }) {
  pen.globalAlpha = alpha;
  pen.lineWidth = width;
  pen.setLineDash(dash);
  if (fill) { pen.fillStyle = fill; pen.fill(path); }
  if (stroke) { pen.strokeStyle = stroke; pen.stroke(path); }
  pen.globalAlpha = 1;
}

function lines(polylines, closed = false) {
  const path = new Path2D();
  for (const points of polylines) {
    points.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
    if (closed) path.closePath();
  }
  return path;
}

function dots(points, radius) {
  const path = new Path2D();
  for (const [x, y] of points) {
    path.moveTo(x + radius, y);
    path.arc(x, y, radius, 0, 2 * Math.PI);
  }
  return path;
}

// From metres, with y up, to pixels in which all of these points fit.
function fit(points, width, height) {
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const room = (pixels) => Math.max(pixels - 2 * MARGIN_PX, 1);
  const scale = Math.min(room(width) / (right - left), room(height) / (top - bottom));
  const place = ([x, y]) => [
    width / 2 + scale * (x - (left + right) / 2),
    height / 2 - scale * (y - (bottom + top) / 2),
  ];
  const metres = (x, y) => [
    (left + right) / 2 + (x - width / 2) / scale,
    (bottom + top) / 2 - (y - height / 2) / scale,
  ];
  return { scale, place, metres };
}

// Returns a function from a pixel to its place, and the id of the track there if there is one.
export function drawMap(canvas, site, { cameras, tracks, ids, covered, control }, chosen) {
  const { pen, width, height } = begin(canvas);
  const extent = [...site.floor, ...cameras.map((camera) => camera.position)];
  const { scale, place, metres } = fit(extent, width, height);
  const outline = (points) => lines([points.map(place)], true);

  paint(pen, outline(site.floor), { fill: colour("floor"), stroke: colour("line"), width: 2 });
  for (const { fixed, colour: ink, seen, footprint, position, watches } of cameras) {
    if (!fixed) paint(pen, outline(seen), { fill: ink, alpha: 0.08 });
    paint(pen, outline(seen), { stroke: ink, alpha: 0.4, dash: fixed ? [2, 5] : [] });
    paint(pen, outline(footprint), { fill: ink, alpha: 0.3 });
    const sightlines = watches.map((row) => [position, tracks[row]].map(place));
    paint(pen, lines(sightlines), { stroke: ink, alpha: 0.7 });
  }
  paint(pen, lines(site.walls.map((wall) => wall.map(place))), { stroke: colour("ink"), width: 3 });

  const radius = Math.min(Math.max(0.28 * scale, 2), 6);
  const people = (are) => dots(tracks.filter((_, row) => covered[row] === are).map(place), radius);
  paint(pen, people(false), { fill: "white", stroke: colour("missed"), width: radius / 2.5 });
  paint(pen, people(true), { fill: colour("covered") });
  for (const { region, rows, weight } of control?.priorities ?? []) {
    const ink = { stroke: colour("priority"), width: 2 };
    paint(pen, outline(region), { ...ink, dash: [6, 5] });
    const marked = rows.map((row) => place(tracks[row]));
    paint(pen, dots(marked, radius + 7), ink);
    pen.fillStyle = ink.stroke;
    for (const [x, y] of marked) pen.fillText(`×${weight}`, x + radius + 10, y + 4);
  }
  const ringed = tracks.filter((_, row) => ids[row] === chosen).map(place);
  paint(pen, dots(ringed, radius + 4), { stroke: colour("ink"), width: 2 });

  for (const camera of cameras) {
    drawCamera(pen, camera, place(camera.position), cameras.length <= MOST_NAMES, width);
  }
  drawScale(pen, scale, width, height);

  return (left, top) => {
    const distances = tracks.map(place).map(([x, y]) => Math.hypot(x - left, y - top));
    const track = ids[distances.indexOf(Math.min(REACH_PX, ...distances))];
    return { place: metres(left, top), track };
  };
}

function drawCamera(pen, { fixed, name, colour: ink }, [x, y], named, width) {
  const size = named ? 6 : 3;
  const shape = dots(fixed ? [] : [[x, y]], size);
  if (fixed) shape.rect(x - size, y - size, 2 * size, 2 * size);
  paint(pen, shape, { fill: fixed ? "white" : ink, stroke: fixed ? ink : "white", width: 2 });
  if (!named) return;
  const length = pen.measureText(name).width;
  const left = Math.max(Math.min(x - length / 2, width - length), 0);
  Object.assign(pen, { strokeStyle: "white", fillStyle: colour("ink"), lineWidth: 3 });
  pen.strokeText(name, left, y - 12);
  pen.fillText(name, left, y - 12);
}

function drawScale(pen, scale, width, height) {
  const most = width / 5 / scale;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find((step) => step * decade <= most);
  const [right, left, y] = [width - MARGIN_PX, width - MARGIN_PX - metres * scale, height - 10];
  const bar = lines([[[left, y - 4], [left, y], [right, y], [right, y - 4]]]);
  paint(pen, bar, { stroke: colour("faint") });
  Object.assign(pen, { fillStyle: colour("faint"), textAlign: "center" });
  pen.fillText(`${metres} m`, (left + right) / 2, y - 5);
}

// Samples have `age`, from 1 at the left edge to 0 at the right, and two counts.
export function drawTrend(canvas, samples) {
  const { pen, width, height } = begin(canvas);
  const most = Math.max(1, ...samples.map((sample) => sample.tracked));
  paint(pen, lines([[[0, height], [width, height]]]), { stroke: colour("line"), width: 2 });
  for (const [count, fill] of [["tracked", colour("line")], ["covered", colour("covered")]]) {
    const points = samples.map((s) => [width * (1 - s.age), height * (1 - s[count] / most)]);
    paint(pen, lines([[[points[0][0], height], ...points, [width, height]]], true), { fill });
  }
}
