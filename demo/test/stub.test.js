import { stubbable } from 'barewire/mock';
import { expect } from 'chai';
import sinon from 'sinon';
import * as storage from '../src/storage';
import { renderList } from './fixture';

afterEach(() => sinon.restore());

it('lists the stored items by name', () => {
  sinon.stub(stubbable(storage), 'loadItems').returns([
    { name: 'Map', packed: true },
    { name: 'Boots', packed: false },
  ]);
  const names = [...renderList().querySelectorAll('li')].map(item => item.textContent);
  expect(names).to.deep.equal(['Boots', 'Map']);
});

it('adds what is typed, with a capital', () => {
  const saveItems = sinon.stub(stubbable(storage), 'saveItems');
  const root = renderList();
  root.querySelector('[name=item]').value = ' compass ';
  root.querySelector('form').requestSubmit();
  expect(saveItems.firstCall.args[0].at(-1)).to.deep.equal({ name: 'Compass', packed: false });
});
