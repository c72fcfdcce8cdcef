// What `require` gives in Node for an alias to `false`.
const empty = {};

export { empty as 'module.exports' };
