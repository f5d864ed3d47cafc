// Measures and breaks the text that is drawn in a chart.

const context = document.createElement("canvas").getContext("2d");
// An id that is longer, and has no gap, may be broken anywhere.
const LONGEST_WORD = 14;

export function widthOf(text, font) {
  context.font = font;
  return context.measureText(text).width;
}

/** The lines of `text` within `width` pixels, or null if a word does not fit. A number stays with its unit. */
export function wrapped(text, width, font) {
  if (widthOf(text, font) <= width) return [text];
  const lines = [""];
  for (const word of text.split(/(?<=\D |[_/-])/).flatMap((each) => (each.length > LONGEST_WORD ? [...each] : [each]))) {
    if (widthOf(word.trim(), font) > width) return null;
    if (widthOf((lines.at(-1) + word).trim(), font) > width) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines;
}
