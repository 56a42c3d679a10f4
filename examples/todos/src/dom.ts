export function find<Found extends HTMLElement>(selector: string, within: ParentNode = document): Found {
  return within.querySelector<Found>(selector)!
}
