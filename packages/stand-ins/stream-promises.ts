import stream from 'stream';

type WithCallback = (...args: unknown[]) => void;

const promised =
  (start: WithCallback) =>
  (...args: unknown[]): Promise<void> =>
    new Promise((resolve, reject) =>
      start(...args, (error?: Error) => (error ? reject(error) : resolve())),
    );

export const pipeline = promised(stream.pipeline as WithCallback);
export const finished = promised(stream.finished as WithCallback);
export default { pipeline, finished };
