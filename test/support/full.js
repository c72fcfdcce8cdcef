// `npm test` must stay quick. `.ci/run` sets FULL_SUITE, which adds the slow matrices and the full sizes.

export const isFull = Boolean(process.env.FULL_SUITE);

/** The size of a generated input. */
export const sized = (quick, full) => (isFull ? full : quick);

/** A test that `npm test` lists as pending. */
export const itInFull = (...args) => (isFull ? it : it.skip)(...args);
