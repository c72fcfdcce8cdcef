import { mountList } from '../src/list';

export function renderList() {
  const root = document.createElement('main');
  root.innerHTML = '<form><input name="item"></form><ul></ul><p id="summary"></p>';
  document.body.append(root);
  mountList(root);
  return root;
}
