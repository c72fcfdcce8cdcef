export const saved = [];

export const loadItems = () => [{ name: 'Tent', packed: false }];

export const saveItems = items => saved.push(structuredClone(items));
