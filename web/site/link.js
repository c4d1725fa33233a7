// A bookmark as the end of an address: deflated, in base 64. That part never reaches the server.

const LONGEST_LINK = 32_000;
const LARGEST_BOOKMARK = 1 << 20;
const ADVICE = "download the scenario, and send that file instead";

/** @param {string} bookmark @returns {Promise<string>} */
export async function pack(bookmark) {
  const whole = new Blob([bookmark]);
  const bytes = new Uint8Array(await new Response(whole.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer());
  if (whole.size > LARGEST_BOOKMARK || (bytes.length * 4) / 3 > LONGEST_LINK) {
    throw new Error(`this is too large for a link; ${ADVICE}`);
  }
  return btoa(String.fromCharCode(...bytes)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** @param {string} packed @returns {Promise<string>} */
export async function unpack(packed) {
  const tooLarge = new RangeError(`this link is too large to open; ask its sender to ${ADVICE}`);
  if (packed.length > LONGEST_LINK) throw tooLarge;
  try {
    const bytes = Uint8Array.from(atob(packed.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
    const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
    const pieces = [];
    // A short link can unfold to any size, so it is measured as it does.
    for (let size = 0, piece; (piece = (await reader.read()).value); pieces.push(piece)) {
      if ((size += piece.length) > LARGEST_BOOKMARK) throw tooLarge;
    }
    return await new Blob(pieces).text();
  } catch (error) {
    throw error === tooLarge ? error : new Error("this link is damaged, perhaps cut short by a mail program; ask for it again");
  }
}
