/** `artist_id` and `ARTIST_ID` become `artistId`. Leading underscores stay. */
export function camelCase(name: string): string {
  const spelling = name === name.toUpperCase() ? name.toLowerCase() : name
  return spelling
    .replace(/(?<=[\p{L}\p{N}])[_ -]+([\p{L}\p{N}])/gu, (_, first: string) => first.toUpperCase())
    .replace(/^\p{Lu}+(?=\p{Lu}\p{Ll})|^\p{Lu}/u, start => start.toLowerCase())
}
