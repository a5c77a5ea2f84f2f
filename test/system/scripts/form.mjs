export default async (app) => {
  await app.step('fill', () => app.getByRole('textbox', { name: 'Name' }).fill('Zoë 日本'));
  await app.getByRole('checkbox', { name: 'Urgent' }).click();
  await app.step('save', () => app.getByRole('button', { name: 'Save' }).click());
  await app.getByText('Saved Zoë 日本 True').waitFor();
  await app.step('menu', async () => {
    for (const name of ['File', 'More', 'Export']) await app.getByRole('menuitem', { name }).click();
    await app.getByText('Exported').waitFor();
  });
  await app.step('dialog', async () => {
    await app.getByRole('button', { name: 'Delete' }).click();
    await app.getByRole('button', { name: 'Confirm' }).click();
    await app.getByText('Confirmed').waitFor();
  });
};
