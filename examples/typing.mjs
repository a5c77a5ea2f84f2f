// wlhax-proxy --script typing.mjs --budget 'step[type].input.p50<=60ms' -- ./editor

/** @param {import('wlhax').App} app */
export default async (app) => {
  await app.getByRole('textbox').first().click();
  await app.step('type', () => app.keyboard.type('Grüße from a script'));
};
