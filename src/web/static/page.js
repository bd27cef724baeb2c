// Small comforts for every page. Each page works without them.

export function showScriptedControls() {
  for (const element of document.querySelectorAll('[data-needs-script]')) element.hidden = false;
  for (const element of document.querySelectorAll('[data-without-script]')) element.hidden = true;
}

/** Listens on the document, so that it also serves parts of the page that are replaced. */
export function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

showScriptedControls();

if (matchMedia('(width < 44rem)').matches) {
  for (const details of document.querySelectorAll('[data-closed-when-narrow]')) details.open = false;
  const section = document.querySelector('.sections [aria-current="true"]');
  section?.parentElement.scrollTo({ left: section.offsetLeft - innerWidth / 3 });
}

on('click', '[data-copy]', (button) => {
  const source = document.getElementById(button.dataset.copy);
  const label = (button.dataset.label ??= button.textContent);
  button.focus();
  const say = (text) => {
    button.ariaLive = 'polite';
    button.textContent = text;
    button.addEventListener('blur', () => (button.textContent = label), { once: true });
  };
  // Pages served over plain HTTP have no clipboard.
  const select = () => {
    if (source.select) source.select();
    else getSelection().selectAllChildren(source);
    say('Selected: now copy it');
  };
  if (!navigator.clipboard) return select();
  navigator.clipboard.writeText(source.value ?? source.textContent).then(() => say('Copied'), select);
});

on('change', '[data-select-all]', (all) => {
  for (const box of all.form.elements) if (box.type === 'checkbox') box.checked = all.checked;
});

on('dragover', '.drop', (zone, event) => {
  event.preventDefault();
  zone.classList.add('over');
});
on('dragleave', '.drop', (zone) => zone.classList.remove('over'));
on('drop', '.drop', (zone, event) => {
  event.preventDefault();
  zone.classList.remove('over');
  const input = zone.querySelector('input');
  const chosen = new DataTransfer();
  for (const file of [...event.dataTransfer.files].slice(0, input.multiple ? undefined : 1)) chosen.items.add(file);
  input.files = chosen.files;
  input.dispatchEvent(new Event('change', { bubbles: true }));
});
