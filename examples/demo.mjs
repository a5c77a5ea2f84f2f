// The script that `npm start` runs on the demo client, whose Enter key is slow.

/** @param {import('wlhax').App} app */
export default async (app) => {
  for (const line of ['hello', 'wayland', 'and goodbye']) {
    await app.step(`type ${line.length} characters`, () => app.keyboard.type(line, { delay: 50 }));
    await app.step('press Enter', () => app.keyboard.press('Enter'));
  }
};
