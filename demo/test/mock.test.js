import { mock } from 'barewire/mock';
import { expect } from 'chai';
import { renderList } from './fixture';
import { saved } from './storage.fake';

mock('../src/storage.js', './storage.fake.js');

it('saves an item that is packed', () => {
  const root = renderList();
  root.querySelector('[type=checkbox]').click();
  expect(saved).to.deep.equal([[{ name: 'Tent', packed: true }]]);
  expect(root.querySelector('#summary').textContent).to.equal('1 of 1 packed');
});
