import { sortBy, upperFirst } from 'lodash';
import $ from 'vendor.dom';
import { loadItems, saveItems } from './storage';

/** Runs the packing list inside `root`, which holds a form, a list and a summary. */
export function mountList(root) {
  const items = loadItems();

  function change(edit) {
    edit();
    saveItems(items);
    render();
  }

  function row(item) {
    const box = $('<input type="checkbox">')
      .prop('checked', item.packed)
      .on('change', () => change(() => (item.packed = !item.packed)));
    const label = $('<label>').append(box, $('<span>').text(item.name));
    return $('<li>').toggleClass('packed', item.packed).append(label);
  }

  function render() {
    const packed = items.filter(item => item.packed).length;
    $('ul', root)
      .empty()
      .append(...sortBy(items, 'name').map(row));
    $('#summary', root).text(`${packed} of ${items.length} packed`);
  }

  $('form', root).on('submit', event => {
    event.preventDefault();
    const name = upperFirst($('[name=item]', root).val().trim());
    if (name) change(() => items.push({ name, packed: false }));
    event.target.reset();
  });
  render();
}
