// The edit form: fields that follow the entry type, rows of people, and a warning before typing is lost.
import { on } from './page.js';

const form = document.querySelector('[data-guard]');
const markUnsaved = () => (form.dataset.guard = 'unsaved');

on('input', '[data-guard]', markUnsaved);
on('submit', '[data-guard]', () => (form.dataset.guard = ''));
addEventListener('beforeunload', (event) => {
  if (form?.dataset.guard) event.preventDefault();
});

on('change', '[name="field.type"]', (select) => {
  const type = select.value.toLowerCase();
  const cells = [...form.querySelectorAll('[data-place]')].sort((a, b) => a.dataset.place - b.dataset.place);
  for (const cell of cells.filter((other) => !other.contains(select))) {
    const isFilled = [...cell.querySelectorAll('input:not([type=hidden]), textarea, select')].some(
      ({ value }) => value,
    );
    const isUsual = isFilled || cell.dataset.usualIn.split(' ').some((name) => name === type || name === 'all');
    form.querySelector(isUsual ? '[data-usual-fields]' : '[data-other-fields]').append(cell);
    cell.classList.toggle('expected', cell.dataset.requiredIn.split(' ').includes(type));
  }
});

function addRow(list) {
  const row = list.lastElementChild.cloneNode(true);
  for (const input of row.querySelectorAll('input, select')) input.value = '';
  row.querySelector('summary').textContent = list.dataset.summary;
  list.append(row);
  return row;
}

// The blank last row is there for browsers without scripts.
for (const list of document.querySelectorAll('[data-people] ol')) {
  list.dataset.summary = list.lastElementChild.querySelector('summary').textContent;
  const isBlank = [...list.lastElementChild.querySelectorAll('input')].every(({ value }) => !value);
  if (isBlank && list.children.length > 1) list.lastElementChild.remove();
}

on('click', '[data-add]', (button) => addRow(button.previousElementSibling).querySelector('input').focus());

on('click', '[data-remove]', (button) => {
  const row = button.closest('li');
  const neighbour = row.nextElementSibling ?? row.previousElementSibling ?? addRow(row.parentElement);
  row.remove();
  neighbour.querySelector('input').focus();
  markUnsaved();
});

on('click', '[data-move]', (button) => {
  const row = button.closest('li');
  if (button.dataset.move === 'up') row.previousElementSibling?.before(row);
  else row.nextElementSibling?.after(row);
  button.focus();
  markUnsaved();
});
