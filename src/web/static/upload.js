// Sends the forms of the files panel in the background, with progress, so that typing in the edit form stays.
import { on, showScriptedControls } from './page.js';

on('change', '[data-send-at-once]', (input) => {
  if (input.files.length === 0) return;
  // A file that stayed chosen could not be chosen again once the terms are corrected.
  if (input.form.reportValidity()) input.form.requestSubmit();
  else input.value = '';
});

on('submit', '[data-in-place]', (form, event) => {
  event.preventDefault();
  for (const input of form.querySelectorAll('[data-unsaved]')) input.value = unsavedValue(input.dataset.unsaved);
  const [fields, progress] = [new FormData(form), form.querySelector('progress')];
  const request = new XMLHttpRequest();
  request.open('POST', form.action);
  request.setRequestHeader('Accept', 'text/html');
  request.responseType = 'document';
  if (progress) {
    progress.hidden = false;
    request.upload.addEventListener('progress', ({ loaded, total }) => (progress.value = loaded / total));
  }
  const stay = (leaving) => leaving.preventDefault();
  addEventListener('beforeunload', stay);
  request.addEventListener('loadend', () => {
    removeEventListener('beforeunload', stay);
    if (progress) progress.hidden = true;
    for (const input of form.querySelectorAll('[type=file]')) input.value = '';
    show(request.response);
  });
  request.send(form.enctype === 'multipart/form-data' ? fields : new URLSearchParams(fields));
});

/** What a field of the edit form holds now. Half a date is sent too, for the server to refuse. */
function unsavedValue(name) {
  const control = document.querySelector('[data-record]').elements[name];
  return control.validity.badInput ? 'an unfinished date' : control.value;
}

function show(page) {
  // The edit form stays as it was. If the record has changed since, no decision may pass for one made in view of it.
  if (page && recordIn(page) !== recordIn(document))
    for (const seen of page.querySelectorAll('[action$="/decision"] [name=seen]')) seen.value = '';
  // The terms for the next upload stay too, or a second try would go without its embargo.
  const terms = [...document.querySelectorAll('#upload .control')];
  for (const fresh of page?.querySelectorAll('[data-swapped]') ?? [])
    document.getElementById(fresh.id).replaceWith(fresh);
  document.querySelectorAll('#upload .control').forEach((fresh, at) => fresh.replaceWith(terms[at] ?? fresh));
  showScriptedControls();
  const message = page?.querySelector('#messages p') ?? failure(page?.querySelector('.lead')?.textContent);
  document.querySelector('#margin > .note')?.remove();
  document.getElementById('margin').prepend(message);
  message.tabIndex = -1;
  message.focus();
}

function recordIn(page) {
  return page.querySelector('[data-record]')?.dataset.record;
}

function failure(reason = 'The server could not be reached. Try again.') {
  return Object.assign(document.createElement('p'), { className: 'note bad', role: 'alert', textContent: reason });
}
