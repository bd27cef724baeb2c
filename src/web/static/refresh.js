// Keeps the parts of a page that are marked `data-live` up to date, without disturbing whoever is working in them.
const EVERY_MS = 5000;
const parts = [...document.querySelectorAll('[data-live]')];
const pause = document.querySelector('[data-pause-refresh]');
const trouble = document.getElementById('not-refreshed');

const isPaused = () => document.hidden || pause?.checked === false;

function isInUse(part) {
  const isTypedIn = [...part.querySelectorAll('input[type=text]')].some(({ value }) => value);
  const isBeingRead = part.querySelector('details[open]') || !getSelection().isCollapsed;
  return isTypedIn || isBeingRead || part.contains(document.activeElement);
}

async function refresh() {
  // Asked for as a page, an ended sign-in leads to the sign-in page, not to the browser's password prompt.
  const asking = { headers: { Accept: 'text/html' }, signal: AbortSignal.timeout(30_000) };
  const reply = await fetch(parts[0].dataset.live || location.href, asking);
  if (!reply.ok || reply.redirected) throw new Error(reply.statusText);
  const page = new DOMParser().parseFromString(await reply.text(), 'text/html');
  if (isPaused()) return;
  for (const part of parts) {
    const fresh = page.getElementById(part.id);
    if (fresh && !isInUse(part) && fresh.innerHTML !== part.innerHTML) part.replaceChildren(...fresh.childNodes);
  }
}

while (parts.length > 0) {
  await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  if (isPaused()) continue;
  const isFresh = await refresh().then(
    () => true,
    () => false,
  );
  if (trouble) trouble.hidden = isFresh;
}
