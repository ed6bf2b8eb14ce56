// @ts-check
// A curve of thousands of points as an SVG path of the few that can be seen. Writing, reading and
// painting a path all take time in proportion to its points.

// The path passes within this many pixels of every point that it leaves out.
const STRAY = 0.15;
// A curve of more points than this is a tangle of lines, in which a larger error cannot be seen.
const TANGLE = { points: 4000, stray: 0.5 };

/** @type {string[]} The places in a chart that have been written so far, by tenths of a pixel. */
const pixelTexts = Array(10000).fill("");

/**
 * A place, to a tenth of a pixel. Turning a fraction into digits is slow, so each is done only once.
 * @param {number} pixel
 */
function pixelText(pixel) {
  const k = Math.round(10 * pixel);
  return k >= 0 && k < pixelTexts.length ? (pixelTexts[k] ||= String(k / 10)) : String(k / 10);
}

/**
 * The path runs straight from its last corner for as long as one line can pass close to every point
 * since. Each point narrows the range of slopes that such a line may have. When a point lies outside
 * that range, or has turned back, the one before it becomes a corner.
 * @param {number} count
 * @param {(k: number) => number} xOf
 * @param {(k: number) => number} yOf
 */
function polyline(count, xOf, yOf) {
  const stray = count > TANGLE.points ? TANGLE.stray : STRAY;
  let d = "", cornerX = NaN, cornerY = NaN, lastX = NaN, lastY = NaN;
  // Slopes are measured against the heading, a unit vector towards the first point clear of the corner.
  let headingX = 0, headingY = 0, reach = 0, least = 0, most = 0;
  for (let k = 0; k < count; k++) {
    const x = xOf(k), y = yOf(k);
    if (Number.isNaN(x + y)) continue;
    if (reach) {
      const along = (x - cornerX) * headingX + (y - cornerY) * headingY;
      const aside = (y - cornerY) * headingX - (x - cornerX) * headingY;
      if (along >= reach && aside >= least * along && aside <= most * along) {
        least = Math.max(least, (aside - stray) / along);
        most = Math.min(most, (aside + stray) / along);
        reach = along;
      } else {
        reach = 0;
        cornerX = lastX;
        cornerY = lastY;
        d += `L${pixelText(cornerX)} ${pixelText(cornerY)}`;
      }
    } else if (!d) {
      cornerX = x;
      cornerY = y;
      d = `M${pixelText(x)} ${pixelText(y)}`;
    }
    const distance = reach ? 0 : Math.sqrt((x - cornerX) ** 2 + (y - cornerY) ** 2);
    if (distance > stray) {
      headingX = (x - cornerX) / distance;
      headingY = (y - cornerY) / distance;
      reach = distance;
      most = stray / distance;
      least = -most;
    }
    lastX = x;
    lastY = y;
  }
  return d && `${d}L${pixelText(lastX)} ${pixelText(lastY)}`;
}
