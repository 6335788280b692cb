// Making a photograph small enough for the air. One from a phone would take an hour at 9600 bit/s.

const LONGEST_SIDE = 800;
const QUALITY = 0.7;
const WORTH_SHRINKING = 100_000;

/** @param {File} file */
export const canShrink = (file) =>
  file.size > WORTH_SHRINKING && /^image\/(jpeg|png|bmp|webp)$/.test(file.type);

/**
 * @param {File} file
 * @returns {Promise<Blob>} A smaller JPEG.
 */
export async function shrink(file) {
  const picture = await createImageBitmap(file);
  const scale = Math.min(1, LONGEST_SIDE / Math.max(picture.width, picture.height));
  const [width, height] = [picture.width, picture.height].map((side) => Math.ceil(side * scale));
  const canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw it.");
  // JPEG has no transparency, which would otherwise turn black.
  context.fillStyle = "white";
  context.fillRect(0, 0, width, height);
  context.imageSmoothingQuality = "high";
  context.drawImage(picture, 0, 0, width, height);
  const smaller = await canvas.convertToBlob({ type: "image/jpeg", quality: QUALITY });
  if (smaller.size >= file.size) throw new Error("It would be no smaller.");
  return smaller;
}
