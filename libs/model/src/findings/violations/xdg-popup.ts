import { objectName, type Message, type WaylandObject } from '@wlhax/wire';
import { MAX_OUTSTANDING } from '../../limits';
import { stateOf, trackStateless } from '../../state/tracker';
import { formatSize } from '../../units';
import { stateFor } from '../rule';
import { atCommit, newBuffer } from './surface-checks';
import { alive, callName, createdBy, outsideEnum, protocolChecks } from './violation';
import { lacksRole, xdgSurfaceOf } from './xdg-surface';

interface Popup {
  created?: Message;
  /** The popup that it is a child of. */
  parent?: WaylandObject;
  /** Another protocol gave it a parent. */
  adopted?: boolean;
  grabs?: boolean;
  /** The compositor has dismissed it, and may have forgotten it. */
  dismissed?: boolean;
  readonly children: Set<WaylandObject>;
}

const popupOf = stateFor<WaylandObject, Popup>(() => ({ children: new Set() }));
const positionerOf = stateFor<WaylandObject, { created?: Message; size?: boolean; anchor?: boolean }>(
  () => ({}),
);

export const xdgPopup = protocolChecks(
  {
    input: [
      'invalid-argument',
      'xdg_positioner.invalid_input',
      'Give the popup a size of at least 1×1, its anchor no negative size, and the enums their own values.',
    ],
    positioner: [
      'incomplete-positioner',
      'xdg_wm_base.invalid_positioner',
      'Call both set_size and set_anchor_rect before the positioner is used.',
    ],
    parent: [
      'bad-parent',
      'xdg_wm_base.invalid_popup_parent',
      "Give a popup a mapped window or popup as its parent, or call the layer surface's get_popup before the first commit.",
      'xdg_surface.not_constructed',
    ],
    topmost: [
      'popup-order',
      'xdg_wm_base.not_the_topmost_popup',
      'Destroy popups from the innermost outwards. A popup that grabs must be the child of the last one that did, or of a window.',
      'xdg_popup.invalid_grab',
    ],
    grab: ['popup-order', 'xdg_popup.invalid_grab', "Grab before the popup's first commit."],
  },
  (violation) => {
    function checkPositioner(object: WaylandObject | null, request: Message): void {
      const { created, size, anchor } = object ? positionerOf(object) : {};
      if (!object || !created || (size && anchor)) return;
      const missing = [...(size ? [] : ['size']), ...(anchor ? [] : ['anchor rectangle'])].join(' and no ');
      violation.positioner(`${callName(request)} uses ${objectName(object)}, which has no ${missing}`, {
        because: [created],
      });
    }

    function getPopup(id: WaylandObject, parent: WaylandObject | null, request: Message): void {
      const popup = Object.assign(popupOf(id), { created: request });
      const above = parent && xdgSurfaceOf(parent);
      const role = above?.role && createdBy(above.role);
      if (parent === request.object)
        return violation.parent(`${callName(request)} names itself as the parent`);
      if (parent && above && lacksRole(above))
        violation.parent(`${callName(request)} names the parent ${objectName(parent)}, which has no role`, {
          because: [above.created],
        });
      if (role?.interface === 'xdg_popup' && popupOf(role).children.size < MAX_OUTSTANDING) {
        popup.parent = role;
        popupOf(role).children.add(id);
      }
      atCommit(xdgSurfaceOf(request.object).history, id, (surface) => {
        if (popup.dismissed) return;
        if (!parent && !popup.adopted) {
          // A protocol that the catalog lacks may have given it one.
          const unsure = surface.client.unknownMessages > 0;
          const support = { because: [request], unless: 'zwlr_layer_surface_v1', object: id, unsure };
          violation.parent(`${objectName(id)} was committed with no parent`, support);
        } else if (
          !surface.mapped &&
          newBuffer(surface) &&
          stateOf(parent, 'xdg_surface')?.surface.mapped === false
        ) {
          // Most compositors just dismiss it, and the parent may have been mapped before an excerpt began.
          violation.parent(`${objectName(id)} was mapped before its parent`, {
            because: [request],
            object: id,
            unsure: true,
          });
        }
      });
    }

    return [
      trackStateless('xdg_wm_base', {
        create_positioner: (_, { id }, request) => (positionerOf(id).created = request),
      }),
      trackStateless('xdg_positioner', {
        set_size(_, size, request) {
          positionerOf(request.object).size = true;
          if (size.width < 1 || size.height < 1)
            violation.input(`${callName(request)} sets a size of ${formatSize(size)}`);
        },
        set_anchor_rect(_, size, request) {
          positionerOf(request.object).anchor = true;
          if (size.width < 0 || size.height < 0)
            violation.input(`${callName(request)} sets a size of ${formatSize(size)}`);
        },
        set_gravity(_, { gravity }, request) {
          if (outsideEnum(request, 'gravity'))
            violation.input(`${callName(request)} sets ${gravity}, which is no gravity`);
        },
        set_anchor(_, { anchor }, request) {
          // The protocol makes only a bad gravity an error.
          if (outsideEnum(request, 'anchor'))
            violation.input(`${callName(request)} sets ${anchor}, which is no anchor`, { unsure: true });
        },
      }),
      trackStateless('xdg_surface', {
        get_popup(_, { id, parent, positioner }, request) {
          checkPositioner(positioner, request);
          getPopup(id, parent, request);
        },
      }),
      trackStateless('zwlr_layer_surface_v1', {
        get_popup: (_, { popup }) => popup && (popupOf(popup).adopted = true),
      }),
      trackStateless('xdg_popup', {
        reposition: (_, { positioner }, request) => checkPositioner(positioner, request),
        popup_done: (_, __, { object }) => (popupOf(object).dismissed = true),
        grab(_, __, request) {
          const popup = Object.assign(popupOf(request.object), { grabs: true });
          const { created, parent } = popup;
          const history = created && xdgSurfaceOf(created.object).history;
          if (popup.dismissed) return;
          if (history && stateOf(history.object, 'wl_surface')?.mapped)
            violation.grab(`${callName(request)} came after the popup was mapped`, {
              because: [history.attach, history.commit],
            });
          else if (parent && !popupOf(parent).grabs && !popupOf(parent).dismissed)
            violation.topmost(
              `${callName(request)} came although its parent ${objectName(parent)} took no grab`,
              {
                because: [popupOf(parent).created, created],
              },
            );
        },
        destroy(_, __, { object }) {
          const { parent, children, dismissed } = popupOf(object);
          const child = [...children].find((one) => alive(one) && !popupOf(one).dismissed);
          if (parent) popupOf(parent).children.delete(object);
          Object.assign(popupOf(object), { parent: undefined, created: undefined });
          if (!child || dismissed) return;
          violation.topmost(`${objectName(object)} was destroyed before its child ${objectName(child)}`, {
            because: [popupOf(child).created],
          });
        },
      }),
    ];
  },
);
