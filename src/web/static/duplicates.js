// Keys for the pairs on the Duplicates page. They work only while the focus is among the pairs.
import { on } from './page.js';

const STEPS = { J: 1, K: -1 };

on('keydown', '[data-keys]', (area, event) => {
  // A key that is held down must not go on to answer the next page's question.
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || !/^\w$/.test(event.key)) return;
  const key = event.key.toUpperCase();
  const cards = [...area.querySelectorAll('.card')];
  const card = event.target.closest('.card');
  if (STEPS[key]) {
    const next = cards[cards.indexOf(card) + STEPS[key]];
    next?.focus({ preventScroll: true });
    next?.scrollIntoView();
  } else {
    (key === 'U' ? area : card)?.querySelector(`[aria-keyshortcuts="${key}"]`)?.click();
  }
});
