const KEY = 'barewire-demo';

const FIRST_ITEMS = [
  { name: 'Passport', packed: true },
  { name: 'Charger', packed: false },
  { name: 'Rain jacket', packed: false },
];

export const loadItems = () =>
  JSON.parse(sessionStorage.getItem(KEY)) ?? structuredClone(FIRST_ITEMS);

export const saveItems = items => sessionStorage.setItem(KEY, JSON.stringify(items));
