import { upgradeEdited } from './hand-over';

it("takes over an editor's state from an earlier release", () => {
  const [things, offers, serials] = [new Map([[1, {}]]), { all: [] }, { next: 1 }];
  const { editor } = upgradeEdited({ editor: { things, slots: { tenants: [7] }, offers, serials } });
  expect(editor).toMatchObject({ objects: things, ids: { occupants: [7] }, globals: offers, serials });
});
