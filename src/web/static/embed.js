// Runs on a researcher's own home page. If the list cannot be fetched, the plain link stays.
for (const place of document.querySelectorAll('[data-offprint-list]')) {
  fetch(`${place.dataset.offprintList}/embed`, { credentials: 'omit' })
    .then(async (reply) => {
      if (!reply.ok) return;
      const page = new DOMParser().parseFromString(await reply.text(), 'text/html');
      place.replaceChildren(...page.querySelector('main').children);
    })
    .catch(() => {});
}
